#include "api/json_write.h"
#include "api/result.h"
#include "server/clock.h"
#include "server/jobs/jobs.h"

static void write_time(buffer *out, const char *key, int64_t time)
{
    char text[CLOCK_TEXT_SIZE];
    if (time == 0) {
        buffer_printf(out, ",\"%s\":null", key);
    } else {
        clock_text(time, text);
        buffer_printf(out, ",\"%s\":\"%s\"", key, text);
    }
}

/* The stored documents go in as they are, so that a large result is never parsed. */
void job_write(buffer *out, const store_job *job)
{
    buffer_printf(out, "{\"id\":\"%s\",\"name\":", job->id);
    json_t *name = job->name ? json_string(job->name) : json_null();
    buffer_add_json(out, name);
    json_decref(name);
    buffer_printf(out, ",\"state\":\"%s\"", job_state_name(job->state));
    write_time(out, "created_at", job->created_at);
    write_time(out, "started_at", job->started_at);
    write_time(out, "finished_at", job->finished_at);
    buffer_printf(out, ",\"attempt\":%d,\"tensor\":%s,\"settings\":%s,\"progress\":", job->attempt,
                  job->tensor, job->settings);
    if (job->latest.seq > 0) {
        progress_write(out, &job->latest.progress, job->latest.seq, job->latest.attempt);
    } else {
        buffer_add_text(out, "null");
    }
    if (job->outcome) {
        buffer_add_text(out, job->state == JOB_SUCCEEDED ? ",\"result\":" : ",\"error\":");
        buffer_add_text(out, job->outcome);
    }
    buffer_add_text(out, "}");
}
