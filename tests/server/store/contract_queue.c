/* What workers rely on. */
#include "tests/server/store/contract.h"

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

/* The number of the job that this offer gets, or 0. */
static int claimed_by(store_offer offer)
{
    store_claim claim;
    store_status status = try_claim(offer, &claim);
    ck_assert(status == STORE_OK || status == STORE_NOT_FOUND);
    return status == STORE_OK ? atoi(claim.id) : 0;
}

static size_t reclaim(bool every_lease, store_mark *mark)
{
    store_recovery recovery = {every_lease, 5, "{\"code\":\"interrupted\"}"};
    size_t count;
    ck_assert_int_eq(subject->reclaim(subject, &recovery, 1, mark, &count), STORE_OK);
    return count;
}

START_TEST(claims_go_by_age_and_memory)
{
    const int64_t memory[] = {101, 80, 30, 30, 30};
    for (int i = 0; i < 5; i++) {
        store_submission submission = submission_of(i + 1);
        submission.memory = memory[i];
        submit_ok(&submission);
    }
    store_offer offer = offer_of(1);
    offer.free_memory = 29;
    ck_assert_int_eq(claimed_by(offer), 0);
    offer.free_memory = 50;
    ck_assert_int_eq(claimed_by(offer), 3);
    offer.patience = -SECOND; /* job 2 now holds the others back, but job 1 can never fit */
    ck_assert_int_eq(claimed_by(offer), 0);
    offer.free_memory = 80;
    ck_assert_int_eq(claimed_by(offer), 2);
    ck_assert_int_eq(claimed_by(offer), 4);
    int64_t larger;
    ck_assert(subject->count_larger(subject, 29, &larger) == STORE_OK && larger == 2);
    ck_assert(subject->count_larger(subject, 30, &larger) == STORE_OK && larger == 1);
    ck_assert_int_eq(claimed_by(offer), 5);
    ck_assert_int_eq(claimed_by(offer), 0);
}
END_TEST

START_TEST(a_lease_lasts_while_it_is_renewed)
{
    submit_jobs(1, 2);
    store_offer expired = offer_of(1);
    expired.lease_duration = -SECOND;
    store_claim renewed, dropped;
    ck_assert_int_eq(try_claim(expired, &renewed), STORE_OK);
    ck_assert_int_eq(try_claim(expired, &dropped), STORE_OK);
    ck_assert(update_one(update_of(&renewed, 1, JOB_RUNNING)));

    store_mark mark;
    ck_assert_uint_eq(reclaim(false, &mark), 1);
    ck_assert_str_eq(mark.id, dropped.id);
    ck_assert(mark.state == JOB_QUEUED && mark.attempt == 1 && job_of(2).started_at == 0);
    ck_assert_uint_eq(reclaim(false, &mark), 0);

    ck_assert(!update_one(update_of(&dropped, 1, JOB_SUCCEEDED)));
    store_claim second = claim_next(2);
    ck_assert_int_eq(second.attempt, 2);
    ck_assert(!update_one(update_of(&dropped, 1, JOB_FAILED)));
    ck_assert(update_one(update_of(&second, 2, JOB_SUCCEEDED)));
    ck_assert(!update_one(update_of(&second, 2, JOB_FAILED)));
    assert_counts(0, 1, 1, 0, 0);
}
END_TEST

START_TEST(a_release_takes_back_the_attempt_but_not_the_lease)
{
    submit_jobs(1, 1);
    store_claim first = claim_next(1);
    ck_assert_int_eq(claimed_by(offer_of(2)), 0);
    ck_assert(update_one(update_of(&first, 1, JOB_QUEUED)));
    ck_assert(job_of(1).attempt == 0 && job_of(1).started_at == 0);
    ck_assert_int_eq(claim_next(2).attempt, 1);
    ck_assert(!update_one(update_of(&first, 1, JOB_QUEUED)));
    assert_counts(0, 1, 0, 0, 0);
}
END_TEST

START_TEST(a_job_that_is_always_interrupted_runs_alone_and_then_fails)
{
    submit_jobs(1, 1);
    store_offer busy = offer_of(1);
    busy.free_memory = 99;
    store_mark mark;
    for (int attempt = 1; attempt <= 5; attempt++) {
        ck_assert(attempt <= 3 || claimed_by(busy) == 0);
        store_claim claim = claim_next(attempt);
        ck_assert_int_eq(claim.attempt, attempt);
        ck_assert_int_eq(claim.memory, attempt <= 3 ? 10 : 100);
        ck_assert_uint_eq(reclaim(true, &mark), 1);
        ck_assert_int_eq(mark.state, attempt < 5 ? JOB_QUEUED : JOB_FAILED);
    }
    store_job job;
    ck_assert_int_eq(subject->get(subject, key_of(1), true, &job), STORE_OK);
    ck_assert(job.state == JOB_FAILED && job.attempt == 5 && job.finished_at > 0);
    ck_assert_str_eq(job.outcome, "{\"code\":\"interrupted\"}");
    store_job_free(&job);
}
END_TEST

static job_record record_of(int seq)
{
    waring_progress progress = {.start = 2,
                                .rank = 3,
                                .phase = WARING_PHASE_RNE,
                                .iteration = seq,
                                .residual = 1.0 / seq,
                                .relative_residual = 5e-324,
                                .gradient_norm = INFINITY,
                                .radius = -4.5,
                                .rho = NAN,
                                .accepted = seq % 2,
                                .elapsed_seconds = 0.25};
    return (job_record){seq, 7, progress};
}

static void assert_record(const job_record *record, int seq)
{
    const waring_progress *got = &record->progress;
    ck_assert(record->seq == seq && record->attempt == 7 && got->start == 2 && got->rank == 3 &&
              got->phase == WARING_PHASE_RNE && got->iteration == seq &&
              got->residual == 1.0 / seq && got->relative_residual == 5e-324 &&
              got->gradient_norm == INFINITY && got->radius == -4.5 && isnan(got->rho) &&
              got->accepted == seq % 2 && got->elapsed_seconds == 0.25);
}

static bool append(const store_claim *claim, int first, int last)
{
    static job_record records[1000];
    for (int seq = first; seq <= last; seq++) {
        records[seq - first] = record_of(seq);
    }
    store_update update = update_of(claim, claim->attempt, JOB_RUNNING);
    update.records = records;
    update.record_count = last - first + 1;
    return update_one(update);
}

START_TEST(progress_has_no_gaps_and_no_repeats)
{
    submit_jobs(1, 1);
    store_claim claim = claim_next(1);
    ck_assert(append(&claim, 1, 3));
    ck_assert(append(&claim, 1, 3));
    ck_assert(append(&claim, 2, 600));
    ck_assert(!append(&claim, 602, 603));
    store_mark mark;
    reclaim(true, &mark);
    ck_assert(!append(&claim, 601, 601));
    claim = claim_next(2);
    ck_assert_int_eq(claim.last_seq, 600);
    ck_assert(append(&claim, 601, 700));

    int seen = 0;
    for (size_t count = 1; count > 0;) {
        job_record page[97];
        ck_assert_int_eq(subject->progress(subject, key_of(1), seen, 97, page, &count, &mark),
                         STORE_OK);
        ck_assert_uint_eq(count, 700 - seen < 97 ? 700 - seen : 97);
        ck_assert(mark.state == JOB_RUNNING && mark.last_seq == 700);
        for (size_t i = 0; i < count; i++) {
            assert_record(&page[i], ++seen);
        }
    }
    store_job job = job_of(1);
    assert_record(&job.latest, 700);
}
END_TEST

START_TEST(each_update_of_a_batch_is_judged_alone)
{
    submit_jobs(1, 3);
    store_claim claims[] = {claim_next(1), claim_next(2), claim_next(3)};
    store_update updates[] = {update_of(&claims[0], 1, JOB_SUCCEEDED),
                              update_of(&claims[1], 99, JOB_SUCCEEDED),
                              update_of(&claims[2], 3, JOB_RUNNING)};
    updates[2].tensor = "{\"norm\":2}";
    ck_assert_int_eq(subject->update(subject, updates, 3, SECOND), STORE_OK);
    ck_assert(updates[0].applied && !updates[1].applied && updates[2].applied);

    store_mark marks[3] = {0};
    for (int i = 0; i < 3; i++) {
        memcpy(marks[i].id, key_of(2 * i + 1).id, JOB_ID_SIZE);
    }
    ck_assert_int_eq(subject->peek(subject, marks, 3), STORE_OK);
    ck_assert(marks[0].found && marks[0].state == JOB_SUCCEEDED);
    ck_assert(marks[1].found && marks[1].state == JOB_RUNNING && marks[1].attempt == 1);
    ck_assert(!marks[2].found);
    store_job job;
    ck_assert_int_eq(subject->get(subject, key_of(3), false, &job), STORE_OK);
    ck_assert_str_eq(job.tensor, "{\"norm\":2}");
    store_job_free(&job);
}
END_TEST

enum { RACERS = 6, JOBS_EACH = 40, RACED_JOBS = RACERS * JOBS_EACH };
static atomic_int next_job, endings[RACED_JOBS], cancels;

static void finish_one_if_any(void)
{
    store_offer offer = offer_of(1);
    store_claim claim;
    store_status status = try_claim(offer, &claim);
    ck_assert(status == STORE_OK || status == STORE_NOT_FOUND);
    if (status == STORE_OK && update_one(update_of(&claim, 1, JOB_SUCCEEDED))) {
        endings[atoi(claim.id)]++;
    }
}

static void *race(void *unused)
{
    for (int i = 0; i < JOBS_EACH; i++) {
        int number = next_job++;
        submit_jobs(number, number);
        if (number % 2 && subject->cancel(subject, key_of(number)) == STORE_OK) {
            endings[number]++;
            cancels++;
        }
        finish_one_if_any();
    }
    return unused;
}

START_TEST(every_job_ends_once_when_cancels_race_workers)
{
    pthread_t threads[RACERS];
    for (int i = 0; i < RACERS; i++) {
        ck_assert_int_eq(pthread_create(&threads[i], NULL, race, NULL), 0);
    }
    for (int i = 0; i < RACERS; i++) {
        pthread_join(threads[i], NULL);
    }
    for (int i = 0; i < RACERS; i++) {
        finish_one_if_any(); /* a back end may skip a job that another call has locked */
    }
    for (int number = 0; number < RACED_JOBS; number++) {
        ck_assert_int_eq(endings[number], 1);
    }
    assert_counts(0, 0, RACED_JOBS - cancels, 0, cancels);
}
END_TEST

void add_queue_tests(Suite *suite)
{
    TCase *tests = store_case(suite, "queue");
    tcase_add_test(tests, claims_go_by_age_and_memory);
    tcase_add_test(tests, a_lease_lasts_while_it_is_renewed);
    tcase_add_test(tests, a_release_takes_back_the_attempt_but_not_the_lease);
    tcase_add_test(tests, a_job_that_is_always_interrupted_runs_alone_and_then_fails);
    tcase_add_test(tests, progress_has_no_gaps_and_no_repeats);
    tcase_add_test(tests, each_update_of_a_batch_is_judged_alone);
    tcase_add_test(tests, every_job_ends_once_when_cancels_race_workers);
}
