#include "api/json_write.h"

#include "api/number.h"

#include <math.h>

static bool needs_escape(char c)
{
    return (unsigned char)c < 0x20 || c == 0x7F || c == '"' || c == '\\';
}

static void add_string(buffer *out, const char *text)
{
    buffer_add(out, "\"", 1);
    while (*text) {
        size_t plain = 0;
        while (!needs_escape(text[plain])) {
            plain++;
        }
        buffer_add(out, text, plain);
        text += plain;
        if (*text) {
            buffer_printf(out, *text == '"' || *text == '\\' ? "\\%c" : "\\u%04x", *text);
            text++;
        }
    }
    buffer_add(out, "\"", 1);
}

void json_put_raw(buffer *out, const char *before, const char *json)
{
    buffer_add_text(out, before);
    buffer_add_text(out, json);
}

void json_put_string(buffer *out, const char *before, const char *text)
{
    buffer_add_text(out, before);
    if (text) {
        add_string(out, text);
    } else {
        buffer_add_text(out, "null");
    }
}

void json_put_integer(buffer *out, const char *before, int64_t value)
{
    json_put_raw(out, before, number_print_integer(value).text);
}

void json_put_number(buffer *out, const char *before, double value)
{
    buffer_add_text(out, before);
    if (isfinite(value)) {
        buffer_add_double(out, value);
    } else {
        buffer_add_text(out, "null");
    }
}

static void add_object(buffer *out, const json_t *object)
{
    const char *separator = "";
    const char *key;
    json_t *member;
    buffer_add_text(out, "{");
    json_object_foreach ((json_t *)object, key, member) {
        json_put_string(out, separator, key);
        buffer_add_text(out, ":");
        buffer_add_json(out, member);
        separator = ",";
    }
    buffer_add_text(out, "}");
}

void buffer_add_json(buffer *out, const json_t *value)
{
    if (!value) {
        out->failed = true;
    } else if (json_is_object(value)) {
        add_object(out, value);
    } else if (json_is_array(value)) {
        buffer_add_text(out, "[");
        for (size_t k = 0; k < json_array_size(value); k++) {
            buffer_add_text(out, k > 0 ? "," : "");
            buffer_add_json(out, json_array_get(value, k));
        }
        buffer_add_text(out, "]");
    } else if (json_is_string(value)) {
        add_string(out, json_string_value(value));
    } else if (json_is_integer(value)) {
        json_put_integer(out, "", json_integer_value(value));
    } else if (json_is_real(value)) {
        buffer_add_double(out, json_real_value(value));
    } else {
        buffer_add_text(out, json_is_null(value) ? "null" : json_is_true(value) ? "true" : "false");
    }
}

char *json_into_text(json_t *value)
{
    buffer out = {0};
    buffer_add_json(&out, value);
    json_decref(value);
    return buffer_take(&out);
}

json_t *json_finite(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

/* One part of each number, in arrays nested `depth` deep. */
static json_t *nested(const double *values, const size_t *shape, int depth, size_t parts)
{
    if (depth == 0) {
        return json_finite(*values);
    }
    size_t stride = depth == 2 ? shape[1] * parts : parts;
    json_t *list = json_array();
    for (size_t k = 0; list && k < shape[0]; k++) {
        if (json_array_append_new(list, nested(values + k * stride, shape + 1, depth - 1, parts))) {
            json_decref(list);
            return NULL;
        }
    }
    return list;
}

static json_t *numbers(const double *values, const size_t *shape, int depth, size_t parts)
{
    json_t *real = nested(values, shape, depth, parts);
    if (parts == 1) {
        return real;
    }
    const double *imaginary = shape[0] > 0 ? values + 1 : values;
    return json_pack("{so so}", "re", real, "im", nested(imaginary, shape, depth, parts));
}

json_t *json_vector(const double *values, size_t count, size_t parts)
{
    return numbers(values, &count, 1, parts);
}

json_t *json_matrix(const double *values, size_t rows, size_t columns, size_t parts)
{
    return numbers(values, (size_t[]){rows, columns}, 2, parts);
}
