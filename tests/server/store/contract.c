#include "tests/server/store/contract.h"

#include <stdio.h>

store *subject;

static void set_up(void)
{
    backend_create();
    subject = backend_open();
}

static void tear_down(void)
{
    if (subject) {
        subject->close(subject);
    }
    backend_destroy();
}

TCase *store_case(Suite *suite, const char *name)
{
    TCase *tests = suite_case(suite, name);
    tcase_add_checked_fixture(tests, set_up, tear_down);
    return tests;
}

void store_reopen(void)
{
    subject->close(subject);
    subject = backend_open();
}

store_key key_of(int number)
{
    static _Thread_local char id[JOB_ID_SIZE];
    snprintf(id, sizeof id, "%032d", number);
    return (store_key){id, ""};
}

store_submission submission_of(int number)
{
    return (store_submission){.key = key_of(number),
                              .tensor = "{\"order\":3}",
                              .settings = "{\"tolerance\":1e-06}",
                              .payload = {"{}", "12345678", 8},
                              .memory = 10,
                              .max_queued = INT64_MAX};
}

void submit_ok(const store_submission *submission)
{
    store_job job;
    ck_assert_int_eq(subject->submit(subject, submission, &job), STORE_OK);
    ck_assert_str_eq(job.id, submission->key.id);
    store_job_free(&job);
}

void submit_jobs(int first, int last)
{
    for (int number = first; number <= last; number++) {
        store_submission submission = submission_of(number);
        submit_ok(&submission);
    }
}

store_job job_of(int number)
{
    store_job job;
    ck_assert_int_eq(subject->get(subject, key_of(number), false, &job), STORE_OK);
    store_job copy = job;
    copy.name = copy.tensor = copy.settings = NULL;
    store_job_free(&job);
    return copy;
}

store_offer offer_of(int64_t lease)
{
    return (store_offer){.lease = lease,
                         .lease_duration = 3600 * SECOND,
                         .free_memory = 100,
                         .total_memory = 100,
                         .patience = 3600 * SECOND,
                         .alone_after = 3};
}

store_status try_claim(store_offer offer, store_claim *claim)
{
    store_payload payload;
    store_status status = subject->claim(subject, &offer, claim, &payload);
    store_payload_free(&payload);
    return status;
}

store_claim claim_next(int64_t lease)
{
    store_claim claim;
    ck_assert_int_eq(try_claim(offer_of(lease), &claim), STORE_OK);
    return claim;
}

store_update update_of(const store_claim *claim, int64_t lease, job_state state)
{
    return (store_update){.id = claim->id,
                          .attempt = claim->attempt,
                          .lease = lease,
                          .state = state,
                          .outcome = job_has_ended(state) ? "{}" : NULL};
}

bool update_one(store_update update)
{
    ck_assert_int_eq(subject->update(subject, &update, 1, 3600 * SECOND), STORE_OK);
    return update.applied;
}

void run_next(job_state end, const char *outcome)
{
    store_claim claim = claim_next(1);
    store_update update = update_of(&claim, 1, end);
    update.outcome = outcome;
    ck_assert(update_one(update));
}

void assert_counts(int queued, int running, int succeeded, int failed, int cancelled)
{
    int64_t counts[JOB_STATES];
    ck_assert_int_eq(subject->count(subject, counts), STORE_OK);
    ck_assert_int_eq(counts[JOB_QUEUED], queued);
    ck_assert_int_eq(counts[JOB_RUNNING], running);
    ck_assert_int_eq(counts[JOB_SUCCEEDED], succeeded);
    ck_assert_int_eq(counts[JOB_FAILED], failed);
    ck_assert_int_eq(counts[JOB_CANCELLED], cancelled);
}
