/* Writing JSON. Unlike json_dumps, this prints 1e-06, not 9.9999999999999995e-07. */
#ifndef API_JSON_WRITE_H
#define API_JSON_WRITE_H

#include "api/buffer.h"

#include <jansson.h>

/* Compact, on one line, with keys in their order of insertion. A NULL value fails the buffer. */
void buffer_add_json(buffer *out, const json_t *value);

/* Takes the reference to `value`, which may be NULL, and gives text for the caller to free.
 * NULL without memory. */
char *json_into_text(json_t *value);

/* A JSON number, or null for NaN and infinity. */
json_t *json_finite(double value);

#endif
