/* What clients rely on. */
#include "tests/server/store/contract.h"

#include <stdlib.h>
#include <string.h>

START_TEST(a_job_comes_back_whole_after_reopening)
{
    const char *name = "x'); DROP TABLE jobs; -- \\ é";
    const char *result = "{\"b\": 1.0000000000000002, \"a\":1e-06}";
    store_submission submission = submission_of(1);
    submission.name = name;
    submit_ok(&submission);
    store_job job = job_of(1);
    ck_assert(job.state == JOB_QUEUED && job.attempt == 0 && job.latest.seq == 0);
    ck_assert(job.started_at == 0 && job.finished_at == 0);
    ck_assert_int_lt(llabs(job.created_at - clock_wall()), 600 * SECOND);
    run_next(JOB_SUCCEEDED, result);
    store_reopen();

    ck_assert_int_eq(subject->get(subject, key_of(1), true, &job), STORE_OK);
    ck_assert(job.state == JOB_SUCCEEDED && job.attempt == 1);
    ck_assert(job.created_at <= job.started_at && job.started_at <= job.finished_at);
    ck_assert_str_eq(job.name, name);
    ck_assert_str_eq(job.tensor, submission.tensor);
    ck_assert_str_eq(job.settings, submission.settings);
    ck_assert_str_eq(job.outcome, result);
    store_job_free(&job);
    ck_assert_int_eq(subject->check(subject), STORE_OK);
}
END_TEST

static const size_t payload_sizes[] = {0, 8, 256 << 10, (256 << 10) + 1, (20 << 20) + 3};

static void assert_payload(store_payload *got, const store_payload *given)
{
    ck_assert_str_eq(got->request, given->request);
    ck_assert_uint_eq(got->size, given->size);
    ck_assert(given->size == 0 || memcmp(got->bytes, given->bytes, given->size) == 0);
    store_payload_free(got);
}

START_TEST(a_payload_lasts_until_its_job_ends)
{
    size_t size = payload_sizes[_i];
    unsigned char *bytes = malloc(size + 1);
    for (size_t i = 0; i < size; i++) {
        bytes[i] = (unsigned char)(i * 2654435761U >> 13);
    }
    store_submission submission = submission_of(1);
    submission.payload = (store_payload){"{\"version\":1}", bytes, size};
    submit_ok(&submission);
    store_reopen();

    store_offer offer = offer_of(1);
    store_claim claim;
    store_payload payload;
    ck_assert_int_eq(subject->claim(subject, &offer, &claim, &payload), STORE_OK);
    if (size <= STORE_SMALL_PAYLOAD) {
        assert_payload(&payload, &submission.payload);
    }
    ck_assert_ptr_null(payload.request);
    ck_assert_int_eq(subject->payload(subject, key_of(1).id, &payload), STORE_OK);
    assert_payload(&payload, &submission.payload);
    free(bytes);
    ck_assert(update_one(update_of(&claim, 1, JOB_FAILED)));
    ck_assert_int_eq(subject->payload(subject, key_of(1).id, &payload), STORE_NOT_FOUND);
}
END_TEST

START_TEST(another_owner_finds_nothing)
{
    submit_jobs(1, 1);
    store_key key = {key_of(1).id, "ci"};
    store_job job;
    job_record record;
    store_mark mark;
    size_t count;
    ck_assert_int_eq(subject->get(subject, key, true, &job), STORE_NOT_FOUND);
    ck_assert_int_eq(subject->progress(subject, key, 0, 1, &record, &count, &mark),
                     STORE_NOT_FOUND);
    ck_assert_int_eq(subject->cancel(subject, key), STORE_NOT_FOUND);
    ck_assert_int_eq(subject->remove(subject, key), STORE_NOT_FOUND);
    store_filter filter = {"ci", JOB_STATES, INT64_MAX, 1};
    ck_assert_int_eq(subject->list(subject, &filter, &job, &count), STORE_OK);
    ck_assert_uint_eq(count, 0);
    assert_counts(1, 0, 0, 0, 0);
}
END_TEST

static store_submission keyed(int number, const char *fingerprint)
{
    store_submission submission = submission_of(number);
    submission.idempotency_key = "key";
    submission.fingerprint = fingerprint;
    return submission;
}

START_TEST(an_idempotency_key_gives_the_first_job)
{
    store_submission submission = keyed(1, "same");
    submit_ok(&submission);
    run_next(JOB_SUCCEEDED, "[1]");

    store_job job;
    submission = keyed(2, "same");
    submission.max_queued = 0;
    ck_assert_int_eq(subject->submit(subject, &submission, &job), STORE_OK);
    ck_assert_str_eq(job.id, key_of(1).id);
    ck_assert_str_eq(job.outcome, "[1]");
    store_job_free(&job);

    submission = keyed(3, "other");
    ck_assert_int_eq(subject->submit(subject, &submission, &job), STORE_CONFLICT);
    submission.key.owner = "ops";
    submit_ok(&submission);

    ck_assert_int_eq(subject->remove(subject, key_of(1)), STORE_OK);
    submission = keyed(4, "other");
    submit_ok(&submission);
    assert_counts(2, 0, 0, 0, 0);
}
END_TEST

START_TEST(a_full_queue_refuses_until_a_job_leaves_it)
{
    submit_jobs(1, 2);
    store_submission submission = submission_of(3);
    submission.max_queued = 2;
    store_job job;
    ck_assert_int_eq(subject->submit(subject, &submission, &job), STORE_QUEUE_FULL);
    claim_next(1);
    submit_ok(&submission);
}
END_TEST

/* Pages through the jobs in `state`, two at a time; gives their numbers as digits. */
static int listed(job_state state)
{
    store_filter filter = {"", state, INT64_MAX, 2};
    int digits = 0;
    for (size_t count = 2; count == 2;) {
        store_job jobs[2];
        ck_assert_int_eq(subject->list(subject, &filter, jobs, &count), STORE_OK);
        for (size_t i = 0; i < count; i++) {
            ck_assert_ptr_null(jobs[i].outcome);
            digits = 10 * digits + atoi(jobs[i].id);
            filter.before = jobs[i].serial;
            store_job_free(&jobs[i]);
        }
    }
    return digits;
}

START_TEST(lists_are_paged_newest_first)
{
    submit_jobs(1, 7);
    run_next(JOB_SUCCEEDED, "{}");
    run_next(JOB_FAILED, "{}");
    run_next(JOB_SUCCEEDED, "{}");
    ck_assert_int_eq(listed(JOB_STATES), 7654321);
    ck_assert_int_eq(listed(JOB_QUEUED), 7654);
    ck_assert_int_eq(listed(JOB_SUCCEEDED), 31);
    ck_assert_int_eq(listed(JOB_RUNNING), 0);
    for (int lease = 1; lease <= 3; lease++) {
        claim_next(lease);
    }
    ck_assert_int_eq(listed(JOB_STATES), 7654321);
    ck_assert_int_eq(listed(JOB_QUEUED), 7);
    ck_assert_int_eq(listed(JOB_RUNNING), 654);
}
END_TEST

START_TEST(only_live_jobs_cancel_and_only_ended_ones_go)
{
    submit_jobs(1, 3);
    run_next(JOB_SUCCEEDED, "{}");
    store_claim running = claim_next(7);
    ck_assert_int_eq(subject->cancel(subject, key_of(1)), STORE_CONFLICT);
    for (int number = 2; number <= 3; number++) {
        ck_assert_int_eq(subject->remove(subject, key_of(number)), STORE_CONFLICT);
        ck_assert_int_eq(subject->cancel(subject, key_of(number)), STORE_OK);
        ck_assert_int_gt(job_of(number).finished_at, 0);
    }
    ck_assert(job_of(2).attempt == 1 && job_of(2).started_at > 0);
    ck_assert(job_of(3).attempt == 0 && job_of(3).started_at == 0);
    ck_assert(!update_one(update_of(&running, 7, JOB_SUCCEEDED)));
    assert_counts(0, 0, 1, 0, 2);
    for (int number = 1; number <= 3; number++) {
        ck_assert_int_eq(subject->remove(subject, key_of(number)), STORE_OK);
        ck_assert_int_eq(subject->remove(subject, key_of(number)), STORE_NOT_FOUND);
    }
    assert_counts(0, 0, 0, 0, 0);
}
END_TEST

START_TEST(only_old_ended_jobs_expire)
{
    submit_jobs(1, 5);
    run_next(JOB_SUCCEEDED, "{}");
    run_next(JOB_FAILED, "{}");
    ck_assert_int_eq(subject->cancel(subject, key_of(3)), STORE_OK);
    claim_next(1);
    size_t count;
    ck_assert_int_eq(subject->expire(subject, 3600 * SECOND, 10, &count), STORE_OK);
    ck_assert_uint_eq(count, 0);
    ck_assert_int_eq(subject->expire(subject, -SECOND, 2, &count), STORE_OK);
    ck_assert_uint_eq(count, 2);
    ck_assert_int_eq(subject->expire(subject, -SECOND, 2, &count), STORE_OK);
    ck_assert_uint_eq(count, 1);
    assert_counts(1, 1, 0, 0, 0);
}
END_TEST

void add_job_tests(Suite *suite)
{
    TCase *tests = store_case(suite, "jobs");
    tcase_add_test(tests, a_job_comes_back_whole_after_reopening);
    tcase_add_loop_test(tests, a_payload_lasts_until_its_job_ends, 0,
                        sizeof payload_sizes / sizeof *payload_sizes);
    tcase_add_test(tests, another_owner_finds_nothing);
    tcase_add_test(tests, an_idempotency_key_gives_the_first_job);
    tcase_add_test(tests, a_full_queue_refuses_until_a_job_leaves_it);
    tcase_add_test(tests, lists_are_paged_newest_first);
    tcase_add_test(tests, only_live_jobs_cancel_and_only_ended_ones_go);
    tcase_add_test(tests, only_old_ended_jobs_expire);
}
