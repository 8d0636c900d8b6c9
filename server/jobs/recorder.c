/* The recorder stores all that the workers have to report in one transaction: outcomes when due,
 * progress at each tick, and heartbeats if other daemons could take their silence for death. */
#include "server/jobs/internal.h"

#include <string.h>

enum {
    BATCH = 4 * MAX_THREADS,     /* more than there can be unsettled runs */
    LARGEST_ANNOUNCED = 16 << 10 /* bytes of an outcome that waiters get without a read */
};

#define TICK (50 * MILLISECOND)
#define HEARTBEAT (400 * MILLISECOND) /* its answer also brings a cancel whose notice was lost */
#define RETRY_PAUSE (250 * MILLISECOND)

typedef struct batch {
    size_t count;
    run *runs[BATCH];
    store_update updates[BATCH];
    store_job ended[BATCH];
    bool answered[BATCH];
} batch;

static bool is_due(const run *attempt, int64_t now)
{
    bool has_news = attempt->fresh.count > 0 || attempt->sending.count > 0 ||
                    (attempt->tensor && !attempt->tensor_is_stored);
    bool needs_heartbeat = attempt->service->store->shared && now - attempt->renewed >= HEARTBEAT;
    return has_news || needs_heartbeat;
}

static store_update take_update(run *attempt)
{
    if (attempt->state == JOB_QUEUED && attempt->service->store_fails) {
        /* The disk may have room for the release, though not for the records. */
        attempt->sending.count = attempt->fresh.count = 0;
    }
    if (attempt->sending.count == 0) {
        record_list emptied = attempt->sending;
        attempt->sending = attempt->fresh;
        attempt->fresh = emptied;
    }
    /* After a failure there may be two lots of records. The outcome goes with the last. */
    job_state state = attempt->fresh.count == 0 ? attempt->state : JOB_RUNNING;
    return (store_update){.id = attempt->claim.id,
                          .attempt = attempt->claim.attempt,
                          .lease = attempt->lease,
                          .records = attempt->sending.items,
                          .record_count = attempt->sending.count,
                          .tensor = attempt->tensor_is_stored ? NULL : attempt->tensor,
                          .state = state,
                          .outcome = job_has_ended(state) ? attempt->outcome : NULL};
}

static void settle(jobs *service, run *attempt)
{
    run **link = &service->runs;
    while (*link != attempt) {
        link = &(*link)->next;
    }
    *link = attempt->next;
    if (!*link) {
        service->runs_end = link;
    }
    service->run_count--;
    if (attempt->state == JOB_RUNNING) {
        run_end(attempt, JOB_CANCELLED);
    }
    attempt->settled = true;
    run_free_if_unused(attempt);
}

static void collect(jobs *service, bool ticked, batch *lot)
{
    int64_t now = clock_steady();
    lot->count = 0;
    for (run *attempt = service->runs, *next; attempt && lot->count < BATCH; attempt = next) {
        next = attempt->next;
        if (attempt->state == JOB_CANCELLED) {
            settle(service, attempt); /* the store knew first */
        } else if (attempt->state != JOB_RUNNING || (ticked && is_due(attempt, now))) {
            lot->runs[lot->count] = attempt;
            lot->ended[lot->count] = (store_job){0};
            store_update update = take_update(attempt);
            if (update.outcome && strnlen(update.outcome, LARGEST_ANNOUNCED) < LARGEST_ANNOUNCED) {
                update.ended = &lot->ended[lot->count];
            }
            lot->updates[lot->count++] = update;
        }
    }
    service->ends_due = INT64_MAX;
}

/* False if some update must be tried again. */
static bool send(jobs *service, batch *lot)
{
    store *queue = service->store;
    int64_t lease = service->settings->lease;
    store_status status = queue->update(queue, lot->updates, lot->count, lease);
    bool all_answered = true;
    for (size_t i = 0; i < lot->count; i++) {
        /* One result that is too large for the disk must not keep out the others. */
        lot->answered[i] =
            status == STORE_OK || (status == STORE_DISK_FULL && lot->count > 1 &&
                                   queue->update(queue, &lot->updates[i], 1, lease) == STORE_OK);
        all_answered &= lot->answered[i];
    }
    return all_answered;
}

/* NULL unless the store has given the ended job back. */
static char *take_document(const store_update *update)
{
    if (!update->ended || !*update->ended->id) {
        return NULL;
    }
    store_job job = *update->ended;
    job.outcome = (char *)update->outcome;
    buffer out = {0};
    job_write(&out, &job);
    store_job_free(update->ended);
    return buffer_take(&out);
}

/* Without the lock: what it reads of a run no longer changes once the run has ended. */
static void announce(jobs *service, const run *attempt, const store_update *update)
{
    bool ended = job_has_ended(update->state);
    if (update->applied && update->state != JOB_RUNNING) {
        log_job(update->id, update->state, update->attempt,
                ended ? attempt->error_code : "released");
    }
    if (update->applied && ended) {
        histogram_add(&service->solve_times, attempt->duration);
    }
    if (ended || update->record_count > 0 || !update->applied) {
        service->observer(service->context, update->id, ended || !update->applied,
                          take_document(update));
    }
}

static void conclude(jobs *service, run *attempt, const store_update *update)
{
    attempt->sending.count = 0;
    attempt->tensor_is_stored |= update->tensor != NULL;
    attempt->renewed = clock_steady();
    if (!update->applied || update->state != JOB_RUNNING) {
        settle(service, attempt);
    }
}

/* Called with the lock held, which it lets go of meanwhile. */
static void record(jobs *service, batch *lot)
{
    pthread_mutex_unlock(&service->lock);
    bool all_answered = send(service, lot);
    for (size_t i = 0; i < lot->count; i++) {
        if (lot->answered[i]) {
            announce(service, lot->runs[i], &lot->updates[i]);
        }
    }
    pthread_mutex_lock(&service->lock);
    for (size_t i = 0; i < lot->count; i++) {
        if (lot->answered[i]) {
            conclude(service, lot->runs[i], &lot->updates[i]);
        }
    }
    service->store_fails = !all_answered;
}

void *recorder_main(void *argument)
{
    jobs *service = argument;
    batch lot;
    int64_t next_tick = 0;
    pthread_mutex_lock(&service->lock);
    while (service->runs || service->claiming || !service->stopping) {
        if (!service->runs) {
            service->store_fails = false;
            pthread_cond_wait(&service->news, &service->lock);
            next_tick = clock_steady() + TICK;
            continue;
        }
        int64_t now = clock_steady();
        int64_t due =
            service->store_fails || next_tick < service->ends_due ? next_tick : service->ends_due;
        if (now < due) {
            clock_wait(&service->news, &service->lock, due);
            continue;
        }
        bool ticked = now >= next_tick;
        collect(service, ticked, &lot);
        service->store_fails &= lot.count > 0;
        if (lot.count > 0) {
            record(service, &lot);
        }
        if (ticked || service->store_fails) {
            next_tick = clock_steady() + (service->store_fails ? RETRY_PAUSE : TICK);
        }
        pthread_cond_broadcast(&service->recorded);
    }
    pthread_mutex_unlock(&service->lock);
    return NULL;
}
