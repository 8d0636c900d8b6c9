#include "server/jobs/internal.h"
#include "server/log.h"

#include <stdlib.h>
#include <string.h>

#define LONGEST_GATHERING (5 * MILLISECOND)

void log_job(const char *id, job_state state, int attempt, const char *reason)
{
    log_line line;
    log_begin(&line, state == JOB_FAILED ? LOG_WARNING : LOG_INFO, "job");
    log_text(&line, "id", id);
    log_text(&line, "state", job_state_name(state));
    if (attempt > 0) {
        log_integer(&line, "attempt", attempt);
    }
    log_text(&line, "reason", reason);
    log_end(&line);
}

void wake_a_worker(jobs *service)
{
    service->may_have_work = true;
    pthread_cond_signal(&service->work);
}

/* Under load, short jobs end faster than it pays to commit them. So one that has stood in the queue
 * may wait a little longer, for others to share its commit. */
static int64_t gathering_time(const run *attempt)
{
    int64_t share = attempt->claim.waited / 4;
    if (!job_has_ended(attempt->state) || attempt->duration > SHORT_JOB || share < MILLISECOND) {
        return 0;
    }
    return share < LONGEST_GATHERING ? share : LONGEST_GATHERING;
}

void run_end(run *attempt, job_state state)
{
    jobs *service = attempt->service;
    int64_t now = clock_steady();
    attempt->state = state;
    attempt->duration = now - attempt->began;
    attempt->abandoned = true;
    int64_t due = now + gathering_time(attempt);
    if (due < service->ends_due) {
        service->ends_due = due;
        pthread_cond_signal(&service->news);
    }
}

void run_free_if_unused(run *attempt)
{
    if (!attempt->worker_is_done || !attempt->settled) {
        return;
    }
    attempt->service->free_memory += attempt->claim.memory;
    wake_a_worker(attempt->service);
    request_free(attempt->decoded);
    store_payload_free(&attempt->payload);
    free(attempt->fresh.items);
    free(attempt->sending.items);
    free(attempt->tensor);
    free(attempt->outcome);
    free(attempt);
}

/* What this daemon or another has done to the store. */
static void on_event(void *context, store_event event, const char *id)
{
    jobs *service = context;
    if (event != STORE_EVENT_CHANGED) {
        pthread_mutex_lock(&service->lock);
        service->saw_cancel |= event == STORE_EVENT_CANCELLED;
        for (run *attempt = service->runs; event == STORE_EVENT_CANCELLED && attempt;
             attempt = attempt->next) {
            if (attempt->state == JOB_RUNNING && strcmp(attempt->claim.id, id) == 0) {
                run_end(attempt, JOB_CANCELLED);
                pthread_cond_broadcast(&service->recorded);
            }
        }
        wake_a_worker(service); /* a cancelled job may have held others back */
        pthread_mutex_unlock(&service->lock);
    }
    if (event != STORE_EVENT_QUEUED) {
        service->observer(service->context, id, true, NULL); /* a change may have been its end */
    }
}

static bool start_thread(jobs *service, void *(*main)(void *), const char *name)
{
    pthread_t *thread = &service->threads[service->thread_count];
    if (pthread_create(thread, NULL, main, service) != 0) {
        return false;
    }
    pthread_setname_np(*thread, name);
    service->thread_count++;
    return true;
}

jobs *jobs_start(store *queue, const config *settings, jobs_observer observer, void *context)
{
    jobs *service = malloc(sizeof *service);
    if (!service) {
        return NULL;
    }
    *service = (jobs){.store = queue,
                      .settings = settings,
                      .observer = observer,
                      .context = context,
                      .lock = PTHREAD_MUTEX_INITIALIZER,
                      .work = PTHREAD_COND_INITIALIZER,
                      .news = PTHREAD_COND_INITIALIZER,
                      .recorded = PTHREAD_COND_INITIALIZER,
                      .stopped = PTHREAD_COND_INITIALIZER,
                      .may_have_work = true,
                      .free_memory = settings->job_memory,
                      .runs_end = &service->runs,
                      .ends_due = INT64_MAX};
    if (queue->shared) {
        queue->listen(queue, on_event, service);
    } else {
        service->must_recover = !upkeep_reclaim(service, true);
    }
    bool started = start_thread(service, upkeep_main, "upkeep") &&
                   start_thread(service, recorder_main, "recorder");
    for (int i = 0; started && i < settings->workers; i++) {
        started = start_thread(service, worker_main, "worker");
    }
    if (!started) {
        jobs_free(service);
        return NULL;
    }
    return service;
}

/* Runs are released here, not by their workers, which may be deep in a long BLAS call. */
void jobs_stop(jobs *service)
{
    pthread_mutex_lock(&service->lock);
    service->stopping = true;
    for (run *attempt = service->runs; attempt; attempt = attempt->next) {
        if (attempt->state == JOB_RUNNING) {
            run_end(attempt, JOB_QUEUED);
        }
    }
    pthread_cond_broadcast(&service->work);
    pthread_cond_broadcast(&service->recorded);
    pthread_cond_signal(&service->news);
    pthread_cond_signal(&service->stopped);
    pthread_mutex_unlock(&service->lock);
}

bool jobs_are_released(jobs *service)
{
    pthread_mutex_lock(&service->lock);
    bool released = !service->runs && !service->claiming;
    pthread_mutex_unlock(&service->lock);
    return released;
}

void jobs_free(jobs *service)
{
    jobs_stop(service);
    for (int i = 0; i < service->thread_count; i++) {
        pthread_join(service->threads[i], NULL);
    }
    if (service->store->shared) {
        service->store->listen(service->store, NULL, NULL);
    }
    shelf_clear(&service->fresh_requests);
    free(service);
}

/* A worker may claim the job before its submit has returned, so the request is shelved first. The
 * submission then points into `copies` instead of into the request. */
static void shelve(jobs *service, store_submission *submission, request **decoded,
                   char copies[LARGEST_SHELVED])
{
    store_payload *payload = &submission->payload;
    size_t name_size = submission->name ? strlen(submission->name) + 1 : 0;
    if (payload->size + name_size + strlen(payload->request) > LARGEST_SHELVED ||
        service->settings->workers == 0) {
        return;
    }
    payload->bytes = memcpy(copies, payload->bytes, payload->size);
    if (submission->name) {
        submission->name = memcpy(copies + payload->size, submission->name, name_size);
    }
    pthread_mutex_lock(&service->lock);
    shelf_put(&service->fresh_requests, submission->key.id, *decoded);
    pthread_mutex_unlock(&service->lock);
    *decoded = NULL;
}

store_status jobs_submit(jobs *service, store_submission submission, request **decoded,
                         store_job *job)
{
    char copies[LARGEST_SHELVED];
    shelve(service, &submission, decoded, copies);
    store_status status = service->store->submit(service->store, &submission, job);
    if (status == STORE_OK && strcmp(job->id, submission.key.id) == 0) {
        log_job(job->id, JOB_QUEUED, 0, NULL);
        on_event(service, STORE_EVENT_QUEUED, job->id);
    }
    return status;
}

store_status jobs_cancel(jobs *service, store_key key)
{
    store_status status = service->store->cancel(service->store, key);
    if (status == STORE_OK) {
        log_job(key.id, JOB_CANCELLED, 0, NULL);
        on_event(service, STORE_EVENT_CANCELLED, key.id);
    }
    return status;
}

void jobs_write_metrics(jobs *service, buffer *out)
{
    int64_t counts[JOB_STATES];
    bool counted = service->store->count(service->store, counts) == STORE_OK;
    if (counted) {
        metric_gauge(out, "waring_queue_depth", "Jobs waiting to run.", counts[JOB_QUEUED]);
        metric_heading(out, "waring_jobs", "gauge", "Stored jobs, by state.");
        for (job_state state = 0; state < JOB_STATES; state++) {
            buffer_printf(out, "waring_jobs{state=\"%s\"} %lld\n", job_state_name(state),
                          (long long)counts[state]);
        }
    }
    metric_gauge(out, "waring_store_up", "1 if the store can take jobs.",
                 counted && service->store->check(service->store) == STORE_OK);
    metric_histogram(out, "waring_job_wait_seconds", "From a job's submit to each start here.",
                     &service->wait_times);
    metric_histogram(out, "waring_job_solve_seconds", "From a job's start here to its outcome.",
                     &service->solve_times);

    pthread_mutex_lock(&service->lock);
    int64_t free_memory = service->free_memory;
    pthread_mutex_unlock(&service->lock);
    const config *settings = service->settings;
    metric_gauge(out, "waring_workers", "Workers of this daemon.", settings->workers);
    metric_gauge(out, "waring_workers_busy", "Workers that have a job.", service->busy_workers);
    metric_gauge(out, "waring_job_memory_bytes", "Memory set aside for running jobs.",
                 settings->job_memory - free_memory);
    metric_gauge(out, "waring_job_memory_limit_bytes", "The most that may be set aside.",
                 settings->job_memory);
}
