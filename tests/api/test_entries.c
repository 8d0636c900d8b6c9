/* .tns files, Tensor Toolbox text, plain arrays as text, and files that are not read. */
#include "tests/api/expect.h"

#define CUBIC "[[[2.5,-0.001],[-0.001,0]],[[-0.001,0],[0,4]]]"
#define ENTRIES "1 1 1 2.5\n1 1 2 -0.001\n2 2 2 4\n"
#define VALUES "2.5\n-0.001\n-0.001\n0\n-0.001\n0\n0\n4\n"

static const char *const files[][3] = {
    {ENTRIES, "", CUBIC},
    {"0 0 0 2.5\n0 1 0 -0.001\n1 1 1 4", "", CUBIC},
    {"1 1 1 4\n1 0 0 -0.001\n0 0 0 2.5", "order=3&dimension=2", CUBIC},
    {"# FROSTT\r\n\r\n1 1 1 2.5 # first\r\n1\t1 2\t-1D-3#second\r\n2 1 1 -1e-3\r\n 2 2 2 4 \r\n",
     "", CUBIC},
    {"1.0e+00 1.0e+00 1.0e+00 2.5e+00\n1.0 1.0 2.0 -1.0e-03\n2. 2. 2. 4.\n", "", CUBIC},
    {"My tensor\ni,j,k,value\n1,1,1,2.5\n1,1,2,-0.001\n2,2,2,4\n", "", CUBIC},
    {";i;j;k;value\n0;1;1;1;2,5\n1;1;1;2;-0,001\n2;2;2;2;4\n", "", CUBIC},
    {"1 1 1 2,5\n1 1 2 -0,001\n2 2 2 4\n", "", CUBIC},
    {"1 1 1 2.5\n1 2 1 -0.003\n2 2 2 4\n", "symmetrize", CUBIC},
    {"0,1,2,3\n1.0,1.0,1.0,2.5\n1.0,1.0,2.0,-0.001\n2.0,2.0,2.0,4.0\n", "", CUBIC},
    {",0,1,2,3\n0,1,1,1,2.5\n1,1,1,2,-0.001\n2,2,2,2,4\n", "", CUBIC},
    {"1 1 7", "index_base=0", "[[0,0],[0,7]]"},
    {"0 1 2", "", "[[0,2],[2,0]]"},
    {"1 1 2\n1 2 2\n2 2 3\n", "format=sparse", "[[2,2],[2,3]]"},
    {"1 1 1+2j\n1 2 3\n", "", "{\"re\":[[1,3],[3,0]],\"im\":[[2,0],[0,0]]}"},
    {"tensor\n3\n2 2 2\n" VALUES, "", CUBIC},
    {"\xEF\xBB\xBFtensor \r\n3\r\n2 2 2 "
     "\r\n\r\n2,5\r\n-1,0E-03\r\n-0,001\r\n0\r\n-0,001\r\n0\r\n0\r\n4",
     "", CUBIC},
    {"# note\nMy "
     "export\n\"tensor\",,\n3,,\n2,2,2\n2.5,,\n-.001,,\n-.001,,\n0,,\n-.001,,\n0,,\n0,,\n4,,\n",
     "", CUBIC},
    {"sptensor\n3\n2 2 2\n3\n" ENTRIES, "", CUBIC},
    {"sptensor\n2\n3 3\n1\n1 2 5\n", "", "[[0,5,0],[5,0,0],[0,0,0]]"},
    {"sptensor\n2\n2 2\n0\n", "", "[[0,0],[0,0]]"},
    {"matrix\n2\n2 2\n1 2\n2 3\n", "", "[[1,2],[2,3]]"},
    {"1 2\n2 3\n", "", "[[1,2],[2,3]]"},
    {"1.5,2,0\n2,3,1\n0,1,7\n", "", "[[1.5,2,0],[2,3,1],[0,1,7]]"},
    {"1 1 2\n1 2 2\n2 2 3\n", "format=dense", "[[1,1,2],[1,2,2],[2,2,3]]"},
    {"2.5 -0.001 -0.001 0\n-0.001 0 0 4\n", "format=dense&order=3", CUBIC},
    {"2.5\n-0.001\n0\n4\n", "order=3", CUBIC},
    {"2.5,-0.001,0,4\n", "format=packed&order=3", CUBIC},
};

START_TEST(a_file_gives_its_tensor)
{
    expect_same(span_of(files[_i][0]), files[_i][1], files[_i][2], "", 1e-16);
}
END_TEST

static const refusal refusals[] = {
    {ENTRIES "1 2 5\n", "", 422, "ragged_table", "3 cells", 4, NULL},
    {"1 2 5\n" ENTRIES, "", 422, "ragged_table", "3 cells", 1, NULL},
    {"1 1 x 2\n" ENTRIES, "", 422, "not_a_number", "'x'", 1, NULL},
    {"1 1 1 abc\n", "", 422, "not_a_number", "'abc'", 1, NULL},
    {"#\n" ENTRIES "1 2 2 nan\n", "", 422, "not_finite", "nan", 5, NULL},
    {ENTRIES "1 1.5 2 1\n", "", 422, "invalid_index", "1.5", 4, NULL},
    {ENTRIES "\n1 -2 2 1\n", "", 422, "invalid_index", "-2", 5, NULL},
    {ENTRIES "2 1 1 7\n", "", 422, "not_symmetric",
     "(1, 1, 2) is -0.001, but the one at (2, 1, 1) is 7", 4, NULL},
    {ENTRIES "1 1 2 7\n", "", 422, "duplicate_entry", "twice", 4, NULL},
    {ENTRIES, "dimension=1", 422, "invalid_index", "out of range", 2, NULL},
    {ENTRIES, "order=4", 422, "invalid_shape", "order 3", 0, NULL},
    {"1 1 2\n1 2 2\n2 2 3\n", "", 422, "ambiguous_input", "dense or sparse", 1, NULL},
    {"0,1,2,3\n1,1,1,2.5\n", "", 422, "ambiguous_input", "'header'", 1, NULL},
    {"1 5\n2 6\n3 7\n", "", 422, "invalid_shape", "2 numbers", 1, NULL},
    {"1\n2\n3\n", "", 422, "missing_key", "'order'", 0, NULL},
    {"tensor\n3\n2 2 3\n" VALUES, "", 422, "invalid_shape", "unequal", 3, NULL},
    {"tensor\n3\n2 2\n" VALUES, "", 422, "invalid_shape", "each mode", 3, NULL},
    {"tensor\n1\n8\n" VALUES, "", 422, "invalid_shape", "order is 1", 2, NULL},
    {"tensor\n", "", 422, "invalid_shape", "the order", 0, NULL},
    {"tensor\n3\n2 2 2\n" VALUES "1\n", "", 422, "invalid_shape", "8 values, but 9", 3, NULL},
    {"tensor\n2\n2 2\n1\n2\nx\n4\n", "", 422, "not_a_number", "'x'", 6, NULL},
    {"tensor\n2\n2 2\n1\n2\n3\n4\n", "", 422, "not_symmetric",
     "(2, 1) is 2, but the one at (1, 2) is 3", 0, NULL},
    {"tensor\n3\n99999 99999 99999\n1\n", "", 413, "too_many_entries", "limit", 3, NULL},
    {"sptensor\n3\n2 2 2\n4\n" ENTRIES, "", 422, "invalid_shape", "4 values, but 3", 4, NULL},
    {"sptensor\n2\n2 2\n3\n" ENTRIES, "", 422, "invalid_shape", "3 indices", 5, NULL},
    {"sptensor\n3\n1 1 1\n3\n" ENTRIES, "", 422, "invalid_index", "out of range", 6, NULL},
    {"ktensor\n3\n2 2 2\n1\n", "", 422, "unsupported_format", "full(K)", 1, NULL},
    {"RDX3\nX\n", "", 422, "unsupported_format", "write.csv", 0, NULL},
    {"BZh91AY&SY", "", 422, "unsupported_format", "gzip", 0, NULL},
    {"[{\"a\": 1}]", "", 422, "unsupported_format", "CSV", 0, NULL},
    {"MATLAB 5.0 MAT-file, Platform: GLNXA64", "", 422, "unsupported_format", "export_data", 0,
     NULL},
    {"MATLAB 7.3 MAT-file", "", 422, "unsupported_format", "numpy.save", 0, NULL},
    {"\x89HDF\r\n\x1A\n", "", 422, "unsupported_format", "h5py", 0, NULL},
    {"\x80\x04\x95", "", 422, "unsupported_format", "pickle", 0, NULL},
    {"PK\3\4 cut short", "", 400, "invalid_archive", "damaged", 0, NULL},
    {"\x1F\x8B cut short", "", 400, "invalid_archive", "damaged", 0, NULL},
};

START_TEST(a_bad_file_is_refused_with_its_line)
{
    expect_refusal(&refusals[_i]);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("entries");
    TCase *tests = suite_case(suite, "entries");
    tcase_add_loop_test(tests, a_file_gives_its_tensor, 0, COUNT(files));
    tcase_add_loop_test(tests, a_bad_file_is_refused_with_its_line, 0, COUNT(refusals));
    return suite;
}
