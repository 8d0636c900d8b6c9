/* Text made harmless. The commands themselves are tested from pytest, beside this file. */
#include "client/cli/terminal.h"
#include "tests/support/runner.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    const char *text, *harmless;
} cases[] = {
    {"", ""},
    {"x\xE2\x82\x81 \xF0\x9D\x95\x8B", "x\xE2\x82\x81 \xF0\x9D\x95\x8B"},
    {"\033]0;title\a", "\\x1b]0;title\\x07"},
    {"a\r\nb\x7F", "a\\x0d\\x0ab\\x7f"},
    {"\xC2\x9B", "\\u009b"},
    {"\xE2\x80\x8F", "\\u200f"},
    {"\xC0\x9B", "\\xc0\\x9b"}, /* an overlong escape */
    {"cut \xE2\x82", "cut \\xe2\\x82"},
};

START_TEST(escapes_only_what_could_do_harm)
{
    buffer out = {0};
    buffer_add_harmless(&out, cases[_i].text);
    ck_assert_str_eq(out.data, cases[_i].harmless);
    buffer_free(&out);
}
END_TEST

static void check_no_controls(const char *text)
{
    const unsigned char *at = (const unsigned char *)text;
    while (*at >= 0x20 && *at != 0x7F && !(*at == 0xC2 && at[1] < 0xA0)) {
        at++;
    }
    ck_assert_int_eq(*at, 0);
}

START_TEST(any_two_bytes_become_printable_utf8)
{
    buffer all = {0};
    for (int pair = 0; pair < 256 * 256; pair++) {
        buffer_add_harmless(&all, (char[]){(char)(pair / 256), (char)(pair % 256), '\0'});
    }
    json_t *valid = json_string(all.data);
    ck_assert_ptr_nonnull(valid);
    check_no_controls(all.data);
    json_decref(valid);
    buffer_free(&all);
}
END_TEST

START_TEST(json_keeps_its_meaning)
{
    const char *text = "[\"a\x7F\xC2\x9B\xE2\x80\x8F\\\\ \xC3\xA9\"]";
    char *printed = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&printed, &size);
    print_harmless_json(stream, text);
    fclose(stream);
    check_no_controls(printed);
    json_t *before = json_loads(text, 0, NULL);
    json_t *after = json_loads(printed, 0, NULL);
    ck_assert(json_equal(before, after));
    json_decref(before);
    json_decref(after);
    free(printed);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("terminal");
    TCase *tests = suite_case(suite, "harmless");
    tcase_add_loop_test(tests, escapes_only_what_could_do_harm, 0, sizeof cases / sizeof cases[0]);
    tcase_add_test(tests, any_two_bytes_become_printable_utf8);
    tcase_add_test(tests, json_keeps_its_meaning);
    return suite;
}
