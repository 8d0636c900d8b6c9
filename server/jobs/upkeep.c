/* What is done once a second: taking back dead daemons' jobs, expiring old ones, and having the
 * workers look at the queue in case a notice was lost or the store was failing. */
#include "api/json_write.h"
#include "server/jobs/internal.h"
#include "server/log.h"

#include <stdlib.h>

enum { LOT = 64 /* jobs a transaction, so that other writes get their turn */ };

#define INTERVAL SECOND

static char *interrupted_error(int max_attempts)
{
    problem error;
    problem_format(&error, STATUS_INTERNAL, "too_many_attempts",
                   "The daemon running this job was interrupted on each of %d attempts, so the job "
                   "may be the cause, for instance by exhausting memory. Check the daemon's log, "
                   "then submit it again or make it smaller.",
                   max_attempts);
    return json_into_text(problem_to_json(&error));
}

bool upkeep_reclaim(jobs *service, bool every_lease)
{
    int max_attempts = (int)service->settings->max_attempts;
    char *error = interrupted_error(max_attempts);
    store_recovery recovery = {every_lease, max_attempts, error};
    bool works = error != NULL;
    for (size_t count = LOT; works && count == LOT;) {
        store_mark marks[LOT];
        works = service->store->reclaim(service->store, &recovery, LOT, marks, &count) == STORE_OK;
        for (size_t i = 0; works && i < count; i++) {
            bool failed = marks[i].state == JOB_FAILED;
            log_job(marks[i].id, marks[i].state, marks[i].attempt,
                    failed ? "too_many_attempts" : "interrupted");
            service->observer(service->context, marks[i].id, failed);
        }
    }
    free(error);
    return works;
}

/* A backlog gets at most half of the time. */
static void expire(jobs *service)
{
    store *queue = service->store;
    int64_t deadline = clock_steady() + INTERVAL / 2, total = 0;
    size_t count = LOT;
    while (count == LOT && clock_steady() < deadline &&
           queue->expire(queue, service->settings->retention, LOT, &count) == STORE_OK) {
        total += (int64_t)count;
        clock_sleep(count == LOT ? MILLISECOND : 0);
    }
    if (total > 0) {
        log_line line;
        log_begin(&line, LOG_INFO, "expired");
        log_integer(&line, "jobs", total);
        log_end(&line);
    }
}

void *upkeep_main(void *argument)
{
    jobs *service = argument;
    /* After an outage every lease has run out. Live daemons get time to renew theirs. */
    int64_t working_since = 0;
    pthread_mutex_lock(&service->lock);
    while (!service->stopping) {
        pthread_mutex_unlock(&service->lock);
        bool recovered = service->must_recover && upkeep_reclaim(service, true);
        if (service->store->shared) {
            int64_t now = clock_steady();
            bool in_grace = now - working_since < service->settings->lease / 2;
            bool works = in_grace ? service->store->check(service->store) == STORE_OK
                                  : upkeep_reclaim(service, false);
            working_since = works ? working_since : clock_steady();
        }
        if (service->settings->retention > 0) {
            expire(service);
        }
        pthread_mutex_lock(&service->lock);
        if (recovered) {
            service->must_recover = false;
        }
        wake_a_worker(service);
        if (!service->stopping) {
            clock_wait(&service->stopped, &service->lock, clock_steady() + INTERVAL);
        }
    }
    pthread_mutex_unlock(&service->lock);
    return NULL;
}
