#include "tests/api/query.h"

#include <stdio.h>
#include <string.h>

void query_parse(query *out, span text)
{
    snprintf(out->text, sizeof out->text, "%.*s", (int)text.size, text.data);
    out->count = 0;
    char *rest = out->text;
    for (char *item; out->count < QUERY_ITEMS && (item = strsep(&rest, "&"));) {
        if (*item) {
            const char *name = strsep(&item, "=");
            out->items[out->count++] = (request_parameter){name, item};
        }
    }
}
