/* The binary form of an array: its dimensions (1), a flag that the server ignores, its element
 * type, its length and its first index, then each element after its size. All are big-endian. */
#include "server/store/postgres/pg.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_CAPACITY = 256, NULL_SIZE = -1 };

static unsigned char *extend(pg_array *array, size_t size)
{
    if (array->bytes && array->size + size > array->capacity) {
        array->capacity = array->size + size + array->capacity / 2;
        unsigned char *larger = realloc(array->bytes, array->capacity);
        if (!larger) {
            free(array->bytes);
        }
        array->bytes = larger;
    }
    array->size += size;
    return array->bytes ? array->bytes + array->size - size : NULL;
}

static void add_word(pg_array *array, uint32_t value)
{
    unsigned char *at = extend(array, sizeof value);
    if (at) {
        memcpy(at, &(uint32_t){htobe32(value)}, sizeof value);
    }
}

pg_array pg_array_of(pg_type type, size_t count)
{
    pg_array array = {.type = type, .bytes = malloc(FIRST_CAPACITY), .capacity = FIRST_CAPACITY};
    const uint32_t header[] = {1, 0, type, count, 1};
    for (size_t i = 0; i < sizeof header / sizeof *header; i++) {
        add_word(&array, header[i]);
    }
    return array;
}

unsigned char *pg_array_add(pg_array *array, size_t size)
{
    add_word(array, size);
    return extend(array, size);
}

static void add_copy(pg_array *array, const void *bytes, size_t size)
{
    unsigned char *at = pg_array_add(array, size);
    if (at) {
        memcpy(at, bytes, size);
    }
}

void pg_array_add_integer(pg_array *array, int64_t value)
{
    add_copy(array, &(uint64_t){htobe64(value)}, sizeof value);
}

void pg_array_add_text(pg_array *array, const char *text)
{
    if (text) {
        add_copy(array, text, strlen(text));
    } else {
        add_word(array, NULL_SIZE);
    }
}

Oid pg_array_oid(const pg_array *array)
{
    enum { BYTEA_ARRAY = 1001, TEXT_ARRAY = 1009, BIGINT_ARRAY = 1016 };
    return array->type == PG_BYTEA  ? BYTEA_ARRAY
           : array->type == PG_TEXT ? TEXT_ARRAY
                                    : BIGINT_ARRAY;
}
