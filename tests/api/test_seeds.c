/* Replays the fuzzer's seeds, which must be accepted, and its findings, which must be survived. */
#include "tests/api/expect.h"
#include "tests/fuzz/targets.h"

#include <glob.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>

static bool replay(const char *target, const char *bytes, size_t size)
{
    char *exact = malloc(size + !size);
    ck_assert_ptr_nonnull(exact);
    bool accepted = fuzz_one(target, (span){memcpy(exact, bytes, size), size});
    free(exact);
    return accepted;
}

START_TEST(seeds_are_read_and_their_truncations_survived)
{
    ck_assert_int_eq(waring_blas_init(NULL), WARING_OK);
    glob_t seeds;
    ck_assert_int_eq(glob(FUZZ_SEEDS "/*/*", 0, NULL, &seeds), 0);
    for (size_t k = 0; k < seeds.gl_pathc; k++) {
        char *path = seeds.gl_pathv[k];
        char bytes[4096];
        FILE *file = fopen(path, "rb");
        ck_assert_ptr_nonnull(file);
        size_t size = fread(bytes, 1, sizeof bytes, file);
        fclose(file);
        const char *name = basename(path);
        const char *target = basename(dirname(path));
        bool finding = span_starts(span_of(name), SPAN("finding-"));
        ck_assert_msg(replay(target, bytes, size) || finding, "%s/%s was refused", target, name);
        while (size-- > 0) {
            replay(target, bytes, size);
        }
    }
    globfree(&seeds);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("seeds");
    tcase_add_test(suite_case(suite, "seeds"), seeds_are_read_and_their_truncations_survived);
    return suite;
}
