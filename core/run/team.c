/* Guarantees: team_run returns only when no helper is inside a task, and all
 * that the tasks wrote is then visible to the caller.
 * Locks: `lock` guards every member of the team; tasks run outside it. */
#include "run/team.h"

#include <pthread.h>
#include <stdlib.h>

struct team {
    pthread_mutex_t lock;
    pthread_cond_t work_ready;
    pthread_cond_t work_done;
    pthread_t threads[TEAM_MAX_THREADS];
    int started;
    const team_job *job; /* NULL between jobs */
    int next_task;
    int joined; /* threads that have taken part in this job */
    int busy;   /* helpers still in this job */
    bool closing;
};

static bool has_room(const team *helpers)
{
    const team_job *job = helpers->job;
    return job && helpers->next_task < job->task_count && helpers->joined < job->thread_count;
}

/* Called, and returns, with the lock held. */
static void take_tasks(team *helpers)
{
    const team_job *job = helpers->job;
    int thread = helpers->joined++;
    while (helpers->next_task < job->task_count) {
        int task = helpers->next_task++;
        pthread_mutex_unlock(&helpers->lock);
        job->task(job->context, task, thread);
        bool proceed = thread > 0 || job->proceed(job->owner);
        pthread_mutex_lock(&helpers->lock);
        if (!proceed) {
            helpers->next_task = job->task_count;
        }
    }
}

static void *helper_main(void *argument)
{
    team *helpers = argument;
    pthread_mutex_lock(&helpers->lock);
    while (!helpers->closing) {
        if (!has_room(helpers)) {
            pthread_cond_wait(&helpers->work_ready, &helpers->lock);
            continue;
        }
        helpers->busy++;
        take_tasks(helpers);
        helpers->busy--;
        pthread_cond_signal(&helpers->work_done);
    }
    pthread_mutex_unlock(&helpers->lock);
    return NULL;
}

static team *team_create(void)
{
    team *helpers = malloc(sizeof *helpers);
    if (helpers) {
        *helpers = (team){.lock = PTHREAD_MUTEX_INITIALIZER,
                          .work_ready = PTHREAD_COND_INITIALIZER,
                          .work_done = PTHREAD_COND_INITIALIZER};
    }
    return helpers;
}

static void run_together(team *helpers, const team_job *job)
{
    pthread_mutex_lock(&helpers->lock);
    while (helpers->started < job->thread_count - 1 &&
           pthread_create(&helpers->threads[helpers->started], NULL, helper_main, helpers) == 0) {
        helpers->started++;
    }
    helpers->job = job;
    helpers->next_task = 0;
    helpers->joined = 0;
    pthread_cond_broadcast(&helpers->work_ready);
    take_tasks(helpers);
    while (helpers->busy > 0) {
        pthread_cond_wait(&helpers->work_done, &helpers->lock);
    }
    helpers->job = NULL;
    pthread_mutex_unlock(&helpers->lock);
}

void team_run(team **helpers, const team_job *job)
{
    if (job->thread_count > 1 && !*helpers) {
        *helpers = team_create();
    }
    if (job->thread_count > 1 && *helpers) {
        run_together(*helpers, job);
        return;
    }
    for (int task = 0; task < job->task_count; task++) {
        job->task(job->context, task, 0);
        if (!job->proceed(job->owner)) {
            return;
        }
    }
}

void team_destroy(team *helpers)
{
    if (!helpers) {
        return;
    }
    pthread_mutex_lock(&helpers->lock);
    helpers->closing = true;
    pthread_cond_broadcast(&helpers->work_ready);
    pthread_mutex_unlock(&helpers->lock);
    for (int k = 0; k < helpers->started; k++) {
        pthread_join(helpers->threads[k], NULL);
    }
    pthread_cond_destroy(&helpers->work_ready);
    pthread_cond_destroy(&helpers->work_done);
    pthread_mutex_destroy(&helpers->lock);
    free(helpers);
}
