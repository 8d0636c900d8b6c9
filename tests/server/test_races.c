/* Many clients at once. */
#include "tests/server/fixture.h"

#include <dirent.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { CLIENTS = 8, JOBS = 200, RACES_EACH = 25, WAITERS = 300 };

static const char *requests[JOBS], *one_by_one[JOBS];

static void solve_a_share(int client)
{
    const char *ids[JOBS];
    for (int i = client; i < JOBS; i += CLIENTS) {
        ids[i] = submit(requests[i]);
    }
    for (int i = client; i < JOBS; i += CLIENTS) {
        ck_assert_msg(strcmp(result_bits(ended_job(ids[i])), one_by_one[i]) == 0, "job %d", i);
    }
}

START_TEST(jobs_at_once_give_the_same_bits_as_one_by_one)
{
    static const char *const methods[] = {"auto", "rgn", "rne"};
    daemon_start(&server, FLAGS("--workers", "4"));
    for (int i = 0; i < JOBS; i++) {
        const char *settings = text_of(
            "\"rank\": %d, \"method\": \"%s\", \"field\": \"%s\", \"seed\": %d, \"starts\": 2, "
            "\"max_iterations\": 6",
            1 + i % 4, methods[i % 3], i % 5 ? "real" : "complex", i);
        requests[i] = random_job(3 + i % 2, 4 + i % 7, i, settings);
        one_by_one[i] = result_bits(ended_job(submit(requests[i])));
    }
    ck_assert(strcmp(one_by_one[0], one_by_one[1]) != 0);
    in_threads(CLIENTS, solve_a_share);
}
END_TEST

static atomic_int cancelled, succeeded;

/* The pause grows after a cancel wins and shrinks after it loses, so it settles at the finish. */
static void race_cancels(int client)
{
    int pause = 200;
    for (int i = 0; i < RACES_EACH || !(cancelled && succeeded); i++) {
        const char *id =
            submit(random_job(3, 6, client, "\"rank\": 2, \"starts\": 5, \"max_iterations\": 9"));
        int waiter = raw_get(&server, text_of("/v1/jobs/%s?wait=60", id));
        usleep(pause);
        answer verdict = POST("", "/v1/jobs/%s/cancel", id);
        bool won = strcmp(text_at(verdict, "state"), "cancelled") == 0;
        ck_assert(won || strcmp(text_at(verdict, "state"), "succeeded") == 0);
        ck_assert(json_equal(raw_answer(waiter).json, verdict.json));
        assert_status(GET("/v1/jobs/%s/result", id), won ? 409 : 200);
        ck_assert(json_equal(GET("/v1/jobs/%s", id).json, verdict.json));
        (*(won ? &cancelled : &succeeded))++;
        pause = won ? 2 * pause + 1 : pause / 2;
    }
}

START_TEST(a_cancel_and_a_finish_have_one_winner)
{
    daemon_start(&server, FLAGS("--workers", "2"));
    in_threads(4, race_cancels);
    WAIT_UNTIL(metric_of(&server, "waring_job_memory_bytes") == 0);
    ck_assert(metric_of(&server, "waring_jobs{state=\"cancelled\"}") == cancelled);
    ck_assert(metric_of(&server, "waring_jobs{state=\"succeeded\"}") == succeeded);
}
END_TEST

static const char *awaited, *first_ids[CLIENTS];
static atomic_int calls, accepted;

static void call_until_stopped(int client)
{
    if (client == 0) {
        int before = calls;
        WAIT_UNTIL(calls > before + 20);
        kill(server.pid, SIGTERM);
        return;
    }
    for (answer reply = {.status = 200}; reply.status != 0; calls++) {
        reply = client == 1   ? GET("/v1/jobs/%s/events", awaited)
                : client == 2 ? GET("/v1/jobs/%s?wait=60", awaited)
                : client % 2  ? GET("/v1/jobs/%s/progress?wait=0.02", awaited)
                              : POST(quick_job, "/v1/jobs?wait=0.01");
        ck_assert(reply.status == 0 || reply.status / 100 == 2 || reply.status == 503);
        accepted += reply.status == 202;
    }
}

START_TEST(a_stop_amid_waiters_is_clean)
{
    for (int round = 0; round < 8; round++) {
        daemon_start(&server, FLAGS("--workers", "0"));
        awaited = awaited ? awaited : submit(quick_job);
        /* Each job that was stored was also acknowledged, and the other way round. */
        ck_assert(metric_of(&server, "waring_queue_depth") == accepted + 1);
        in_threads(CLIENTS, call_until_stopped);
        daemon_stop(&server);
    }
    ck_assert_int_gt(accepted, 0);
}
END_TEST

static void submit_with_one_key(int client)
{
    answer job = HTTP(&server, .path = "/v1/jobs?wait=60", .body = requests[0],
                      .headers = {"Idempotency-Key: shared"});
    assert_status(job, 200);
    first_ids[client] = text_at(job, "id");
}

START_TEST(one_key_from_many_clients_makes_one_job)
{
    daemon_start(&server, NULL);
    requests[0] = random_job(3, 8, 1, "\"rank\": 3, \"starts\": 20, \"max_iterations\": 9");
    in_threads(CLIENTS, submit_with_one_key);
    for (int client = 1; client < CLIENTS; client++) {
        ck_assert_str_eq(first_ids[client], first_ids[0]);
    }
    ck_assert_ptr_null(json_at(GET("/v1/jobs").json, "jobs.1"));
}
END_TEST

static int thread_count(void)
{
    DIR *tasks = opendir(text_of("/proc/%d/task", server.pid));
    int count = 0;
    while (tasks && readdir(tasks)) {
        count++;
    }
    ck_assert(tasks && closedir(tasks) == 0);
    return count;
}

START_TEST(waiting_clients_hold_no_thread)
{
    daemon_start(&server, FLAGS("--workers", "0"));
    const char *id = submit(quick_job);
    int threads = thread_count(), sockets[WAITERS];
    for (int i = 0; i < WAITERS; i++) {
        sockets[i] = raw_get(&server, text_of("/v1/jobs/%s%s", id, i % 2 ? "?wait=60" : "/events"));
    }
    WAIT_UNTIL(metric_of(&server, "waring_http_waiters") == WAITERS);
    ck_assert_int_eq(thread_count(), threads);
    assert_status(GET("/readyz"), 200);
    cancel(id);
    for (int i = 0; i < WAITERS; i++) {
        assert_has(raw_answer(sockets[i]).body, "\"state\":\"cancelled\"");
    }
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("races");
    TCase *tests = daemon_case(suite, "races");
    tcase_add_test(tests, jobs_at_once_give_the_same_bits_as_one_by_one);
    tcase_add_test(tests, a_cancel_and_a_finish_have_one_winner);
    tcase_add_test(tests, a_stop_amid_waiters_is_clean);
    tcase_add_test(tests, one_key_from_many_clients_makes_one_job);
    tcase_add_test(tests, waiting_clients_hold_no_thread);
    return suite;
}
