#include "tests/server/fixture.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <waring.h>

test_daemon server;

const char quick_job[] =
    "{\"tensor\": {\"format\": \"packed\", \"order\": 4, \"dimension\": 3, \"values\": "
    "[0.2883, -0.0031, 0.1973, -0.2485, -0.2939, 0.3847, 0.2972, 0.1862, 0.0919, -0.3619, "
    "0.1241, -0.3420, 0.2127, 0.2727, -0.3054]}, \"settings\": {\"rank\": 1}}";

/* The developer's own settings must not reach the daemon. */
static void clear_settings(void)
{
    for (int i = 0; environ[i];) {
        if (strncmp(environ[i], "WARING_", 7) == 0) {
            unsetenv(text_of("%.*s", (int)strcspn(environ[i], "="), environ[i]));
        } else {
            i++;
        }
    }
}

static void remove_server(void)
{
    daemon_remove(&server);
}

TCase *daemon_case(Suite *suite, const char *name)
{
    TCase *tests = suite_case(suite, name);
    tcase_add_checked_fixture(tests, clear_settings, remove_server);
    return tests;
}

const char *random_job(int order, int dimension, int seed, const char *settings)
{
    char *values = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&values, &size);
    unsigned short state[3] = {0x330E, (unsigned short)seed, 7};
    for (size_t i = 0; i < waring_packed_length(order, dimension); i++) {
        fprintf(stream, "%s%.4f", i > 0 ? "," : "", 2 * erand48(state) - 1);
    }
    fclose(stream);
    const char *body = text_of("{\"tensor\": {\"format\": \"packed\", \"order\": %d, "
                               "\"dimension\": %d, \"values\": [%s]}, \"settings\": {%s}}",
                               order, dimension, values, settings);
    free(values);
    return body;
}

const char *endless_job(void)
{
    return random_job(3, 30, 1, "\"rank\": 40, \"init\": \"random\", \"starts\": 10000");
}

const char *submit(const char *body)
{
    answer reply = POST(body, "/v1/jobs");
    assert_status(reply, 202);
    return text_at(reply, "id");
}

const char *start_endless_job(void)
{
    const char *id = submit(endless_job());
    WAIT_UNTIL(number_at(GET("/v1/jobs/%s/progress?wait=60&limit=1", id), "next") == 1);
    return id;
}

answer ended_job(const char *id)
{
    answer job;
    WAIT_UNTIL((job = GET("/v1/jobs/%s?wait=60", id)).status != 200 ||
               !json_is_null(json_at(job.json, "finished_at")));
    assert_status(job, 200);
    return job;
}

void cancel(const char *id)
{
    ck_assert_str_eq(text_at(POST("", "/v1/jobs/%s/cancel", id), "state"), "cancelled");
}

bool is_in_state(const char *id, const char *state)
{
    return strcmp(text_at(GET("/v1/jobs/%s", id), "state"), state) == 0;
}

const char *result_bits(answer job)
{
    ck_assert_msg(strcmp(text_at(job, "state"), "succeeded") == 0, "%.1500s", job.body);
    json_t *result = json_copy(json_at(job.json, "result"));
    ck_assert_int_eq(json_object_del(result, "solve_seconds"), 0);
    char *dump = json_dumps(result, JSON_SORT_KEYS);
    const char *bits = text_of("%s", dump);
    free(dump);
    json_decref(result);
    return bits;
}

typedef struct thread_start {
    pthread_t thread;
    void (*work)(int number);
    int number;
} thread_start;

static void *run_thread(void *argument)
{
    thread_start *start = argument;
    start->work(start->number);
    return NULL;
}

void in_threads(int count, void (*work)(int number))
{
    thread_start starts[16];
    ck_assert_int_le(count, 16);
    for (int i = 0; i < count; i++) {
        starts[i] = (thread_start){.work = work, .number = i};
        ck_assert_int_eq(pthread_create(&starts[i].thread, NULL, run_thread, &starts[i]), 0);
    }
    for (int i = 0; i < count; i++) {
        pthread_join(starts[i].thread, NULL);
    }
}
