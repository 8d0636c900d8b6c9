/* What the daemon's tests share: one daemon a test, and jobs to give it. */
#ifndef TESTS_SERVER_FIXTURE_H
#define TESTS_SERVER_FIXTURE_H

#include "tests/support/http.h"
#include "tests/support/runner.h"

/* A test starts it. It is stopped, cleanly, and removed after the test. */
extern test_daemon server;
TCase *daemon_case(Suite *suite, const char *name);

#define GET(...) HTTP(&server, .path = text_of(__VA_ARGS__))
#define POST(text, ...) HTTP(&server, .body = (text), .path = text_of(__VA_ARGS__))

/* Kofidis and Regalia's tensor, at rank 1. Its best weight is -1.0954. */
extern const char quick_job[];

/* A request for a tensor of random entries. `settings` are the members of that object. */
const char *random_job(int order, int dimension, int seed, const char *settings);

/* It would run for hours, and reports progress all the while. */
const char *endless_job(void);

/* Gives the id of a job that was accepted. */
const char *submit(const char *body);

/* Submits endless_job, and waits until it has a record. */
const char *start_endless_job(void);

answer ended_job(const char *id);
void cancel(const char *id);
bool is_in_state(const char *id, const char *state);

/* A succeeded job's result as text, without the time it took. */
const char *result_bits(answer job);

/* Runs `count` threads, each given its number, and waits for them. */
void in_threads(int count, void (*work)(int number));

#endif
