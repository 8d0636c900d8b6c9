/* What clients ask of the store. In the SQL, states are the numbers of job_state. */
#include "server/clock.h"
#include "server/store/records.h"
#include "server/store/sqlite/internal.h"

#include <stdio.h>
#include <string.h>

#define SELECT_JOBS                                                                    \
    "SELECT id, serial, state, attempt, created_at, started_at, finished_at, latest, " \
    "name, tensor, settings FROM jobs "

static void read_job(db *connection, sqlite3_stmt *row, store_job *job)
{
    *job = (store_job){.serial = sqlite3_column_int64(row, 1),
                       .state = sqlite3_column_int(row, 2),
                       .attempt = sqlite3_column_int(row, 3),
                       .created_at = sqlite3_column_int64(row, 4),
                       .started_at = sqlite3_column_int64(row, 5),
                       .finished_at = sqlite3_column_int64(row, 6),
                       .name = db_copy(connection, row, 8),
                       .tensor = db_copy(connection, row, 9),
                       .settings = db_copy(connection, row, 10)};
    db_copy_id(row, 0, job->id);
    const unsigned char *latest = sqlite3_column_blob(row, 7);
    records_decode(latest, sqlite3_column_bytes(row, 7), 0, 1, &job->latest);
}

static store_status find_job(db *connection, store_key key, bool with_outcome, store_job *job)
{
    sqlite3_stmt *row =
        db_query(connection, SELECT_JOBS "WHERE id = ? AND owner = ?", "ss", key.id, key.owner);
    if (!db_next(connection, row)) {
        return STORE_NOT_FOUND;
    }
    read_job(connection, row, job);
    if (with_outcome && job_has_ended(job->state)) {
        row = db_query(connection, "SELECT document FROM outcomes WHERE job = ?", "l", job->serial);
        job->outcome = db_next(connection, row) ? db_copy(connection, row, 0) : NULL;
    }
    return STORE_OK;
}

/* Gives the job's serial, or 0. */
static int64_t find_mark(db *connection, store_key key, store_mark *mark)
{
    *mark = (store_mark){0};
    sqlite3_stmt *row = db_query(
        connection, "SELECT serial, state, attempt, last_seq FROM jobs WHERE id = ? AND owner = ?",
        "ss", key.id, key.owner);
    if (!db_next(connection, row)) {
        return 0;
    }
    *mark = (store_mark){.found = true,
                         .state = sqlite3_column_int(row, 1),
                         .attempt = sqlite3_column_int(row, 2),
                         .last_seq = sqlite3_column_int64(row, 3)};
    snprintf(mark->id, sizeof mark->id, "%s", key.id);
    int64_t serial = sqlite3_column_int64(row, 0);
    sqlite3_reset(row);
    return serial;
}

/* ---- Submitting ---- */

typedef struct submit_call {
    const store_submission *submission;
    store_job *job;
} submit_call;

/* STORE_NOT_FOUND if this is the first request with its key, or it has none. */
static store_status find_repeat(db *connection, const store_submission *new, store_job *job)
{
    if (!new->idempotency_key) {
        return STORE_NOT_FOUND;
    }
    sqlite3_stmt *row = db_query(
        connection, "SELECT id, fingerprint = ? FROM jobs WHERE owner = ? AND idempotency_key = ?",
        "sss", new->fingerprint, new->key.owner, new->idempotency_key);
    if (!db_next(connection, row)) {
        return STORE_NOT_FOUND;
    }
    if (!sqlite3_column_int(row, 1)) {
        return STORE_CONFLICT;
    }
    char id[JOB_ID_SIZE];
    db_copy_id(row, 0, id);
    return find_job(connection, (store_key){id, new->key.owner}, true, job);
}

static store_status repeat_step(db *connection, void *argument)
{
    submit_call *call = argument;
    return find_repeat(connection, call->submission, call->job);
}

static store_status submit_step(db *connection, void *argument)
{
    submit_call *call = argument;
    const store_submission *new = call->submission;
    store_status repeat = find_repeat(connection, new, call->job);
    if (repeat != STORE_NOT_FOUND) {
        return repeat;
    }
    if (db_integer(connection, "SELECT jobs FROM counts WHERE state = 0", "") >= new->max_queued) {
        return STORE_QUEUE_FULL;
    }
    db_run(connection,
           "INSERT INTO jobs (id, owner, state, memory, created_at, idempotency_key, fingerprint,"
           " name, tensor, settings) VALUES (?, ?, 0, ?, ?, ?, ?, ?, ?, ?)",
           "ssllsssss", new->key.id, new->key.owner, new->memory, clock_wall(),
           new->idempotency_key, new->fingerprint, new->name, new->tensor, new->settings);
    const store_payload *payload = &new->payload;
    const void *bytes = payload->size > 0 ? payload->bytes : "";
    db_run(connection, "INSERT INTO payloads VALUES (last_insert_rowid(), ?, ?, ?)", "lsb",
           (int64_t)payload->size, payload->request,
           payload->size > LARGEST_PAYLOAD_ROW ? NULL : bytes, payload->size);
    return find_job(connection, new->key, false, call->job);
}

static store_status submit(store *base, const store_submission *new, store_job *job)
{
    sqlite_store *self = sqlite_of(base);
    *job = (store_job){0};
    submit_call call = {new, job};
    bool in_file = new->payload.size > LARGEST_PAYLOAD_ROW;
    store_status status = disk_check(self, self->reserve + (int64_t) new->payload.size);
    if (status == STORE_OK && in_file) {
        status = payload_file_write(self, new->key.id, &new->payload);
    }
    if (status == STORE_OK) {
        status = write_durably(self, submit_step, &call);
        if (in_file) {
            payload_file_remove_if_unused(self, new->key.id);
        }
    } else if (new->idempotency_key) {
        /* A repeat needs no room. */
        store_status repeat = write_durably(self, repeat_step, &call);
        status = repeat == STORE_NOT_FOUND ? status : repeat;
    }
    if (status != STORE_OK) {
        store_job_free(job);
    }
    return status;
}

/* ---- Reading ---- */

static store_status get(store *base, store_key key, bool with_outcome, store_job *job)
{
    *job = (store_job){0};
    db *connection = read_begin(sqlite_of(base));
    store_status status = find_job(connection, key, with_outcome, job);
    status = read_end(sqlite_of(base), connection, status);
    if (status != STORE_OK) {
        store_job_free(job);
    }
    return status;
}

static store_status list(store *base, const store_filter *filter, store_job *jobs, size_t *count)
{
    db *connection = read_begin(sqlite_of(base));
    sqlite3_stmt *rows =
        filter->state == JOB_STATES
            ? db_query(connection,
                       SELECT_JOBS "INDEXED BY jobs_by_owner WHERE owner = ? AND serial < ? "
                                   "ORDER BY serial DESC",
                       "sl", filter->owner, filter->before)
            : db_query(connection,
                       SELECT_JOBS "INDEXED BY jobs_by_owner_state WHERE owner = ? AND state = ? "
                                   "AND serial < ? ORDER BY serial DESC",
                       "sil", filter->owner, filter->state, filter->before);
    for (*count = 0; *count < filter->limit && db_next(connection, rows); ++*count) {
        read_job(connection, rows, &jobs[*count]);
    }
    store_status status = read_end(sqlite_of(base), connection, STORE_OK);
    while (status != STORE_OK && *count > 0) {
        store_job_free(&jobs[--*count]);
    }
    return status;
}

static store_status progress(store *base, store_key key, int64_t after, size_t limit,
                             job_record *records, size_t *count, store_mark *mark)
{
    db *connection = read_begin(sqlite_of(base));
    int64_t serial = find_mark(connection, key, mark);
    sqlite3_stmt *rows = db_query(
        connection, "SELECT records FROM progress WHERE job = ? AND last_seq > ? ORDER BY last_seq",
        "ll", serial, after);
    size_t found = 0;
    while (found < limit && db_next(connection, rows)) {
        const unsigned char *bytes = sqlite3_column_blob(rows, 0);
        found += records_decode(bytes, sqlite3_column_bytes(rows, 0), after, limit - found,
                                records + found);
    }
    store_status status =
        read_end(sqlite_of(base), connection, serial ? STORE_OK : STORE_NOT_FOUND);
    *count = status == STORE_OK ? found : 0;
    return status;
}

/* ---- Cancelling and removing ---- */

static store_status cancel_step(db *connection, void *key)
{
    store_mark mark;
    int64_t serial = find_mark(connection, *(store_key *)key, &mark);
    if (!serial || job_has_ended(mark.state)) {
        return serial ? STORE_CONFLICT : STORE_NOT_FOUND;
    }
    end_job(connection, serial, JOB_CANCELLED, NULL);
    return STORE_OK;
}

static store_status cancel(store *base, store_key key)
{
    store_status status = write_durably(sqlite_of(base), cancel_step, &key);
    if (status == STORE_OK) {
        payload_file_remove(sqlite_of(base), key.id);
    }
    return status;
}

static store_status remove_step(db *connection, void *key)
{
    store_mark mark;
    int64_t serial = find_mark(connection, *(store_key *)key, &mark);
    if (!serial || !job_has_ended(mark.state)) {
        return serial ? STORE_CONFLICT : STORE_NOT_FOUND;
    }
    db_run(connection, "DELETE FROM jobs WHERE serial = ?", "l", serial);
    return STORE_OK;
}

static store_status remove_job(store *base, store_key key)
{
    return write_durably(sqlite_of(base), remove_step, &key);
}

void add_job_functions(store *base)
{
    base->submit = submit;
    base->get = get;
    base->list = list;
    base->progress = progress;
    base->cancel = cancel;
    base->remove = remove_job;
}
