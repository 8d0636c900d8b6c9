#ifndef TESTS_RUNNER_H
#define TESTS_RUNNER_H

#include <check.h>

/* Each test program defines this; the runner holds main(). */
Suite *test_suite(void);

/* Adds a test case whose timeout only catches hangs, even on a busy machine. */
TCase *suite_case(Suite *suite, const char *name);

#endif
