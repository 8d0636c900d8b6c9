/* What workers and upkeep ask of the store. In the SQL, states are the numbers of job_state. */
#include "server/clock.h"
#include "server/store/records.h"
#include "server/store/sqlite/internal.h"

#include <stdlib.h>
#include <string.h>

enum { PROBE_BYTES = 64 << 10 };

void end_job(db *connection, int64_t serial, job_state state, const char *outcome)
{
    db_run(connection, "UPDATE jobs SET state = ?, finished_at = ? WHERE serial = ?", "ill", state,
           clock_wall(), serial);
    db_run(connection, "DELETE FROM payloads WHERE job = ?", "l", serial);
    if (outcome) {
        db_run(connection, "INSERT INTO outcomes VALUES (?, ?)", "ls", serial, outcome);
    }
}

static void requeue(db *connection, int64_t serial, int attempt)
{
    db_run(connection, "UPDATE jobs SET state = 0, attempt = ?, started_at = NULL WHERE serial = ?",
           "il", attempt, serial);
}

/* ---- Claiming ---- */

typedef struct claim_call {
    const store_offer *offer;
    store_claim *claim;
} claim_call;

static store_status claim_step(db *connection, void *argument)
{
    claim_call *call = argument;
    const store_offer *offer = call->offer;
    int64_t now = clock_wall();
    sqlite3_stmt *row = db_query(
        connection,
        "SELECT serial, id, attempt, last_seq, created_at,"
        "  iif(attempt >= ?4, ?2, memory) AS needed "
        "FROM jobs INDEXED BY jobs_by_state WHERE state = 0 AND finished_at IS NULL"
        "  AND memory <= ?2 AND (needed <= ?1 OR created_at <= ?3) ORDER BY serial",
        "llli", offer->free_memory, offer->total_memory, now - offer->patience, offer->alone_after);
    if (!db_next(connection, row) || sqlite3_column_int64(row, 5) > offer->free_memory) {
        return STORE_NOT_FOUND;
    }
    int64_t serial = sqlite3_column_int64(row, 0);
    *call->claim = (store_claim){.attempt = sqlite3_column_int(row, 2) + 1,
                                 .last_seq = sqlite3_column_int64(row, 3),
                                 .waited = now - sqlite3_column_int64(row, 4),
                                 .memory = sqlite3_column_int64(row, 5)};
    db_copy_id(row, 1, call->claim->id);
    sqlite3_reset(row);
    db_run(connection,
           "UPDATE jobs SET state = 1, attempt = attempt + 1, lease = ?, lease_ends_at = ?,"
           " started_at = ? WHERE serial = ?",
           "llll", offer->lease, now + offer->lease_duration, now, serial);
    return STORE_OK;
}

static store_status claim(store *base, const store_offer *offer, store_claim *claimed)
{
    sqlite_store *self = sqlite_of(base);
    claim_call call = {offer, claimed};
    store_status status = disk_check(self, self->reserve / 2);
    return status == STORE_OK ? write_quickly(self, claim_step, &call) : status;
}

static store_status read_payload(store *base, const char *id, store_payload *payload)
{
    sqlite_store *self = sqlite_of(base);
    *payload = (store_payload){0};
    db *connection = read_begin(self);
    sqlite3_stmt *row =
        db_query(connection,
                 "SELECT request, bytes, size FROM jobs JOIN payloads ON job = serial WHERE id = ?",
                 "s", id);
    bool found = db_next(connection, row);
    if (found) {
        *payload = (store_payload){.request = db_copy(connection, row, 0),
                                   .bytes = db_copy(connection, row, 1),
                                   .size = sqlite3_column_int64(row, 2)};
    }
    store_status status = read_end(self, connection, found ? STORE_OK : STORE_NOT_FOUND);
    if (status == STORE_OK && !payload->bytes) {
        status = payload_file_read(self, id, payload);
    }
    if (status != STORE_OK) {
        free(payload->request);
        free(payload->bytes);
        *payload = (store_payload){0};
    }
    return status;
}

/* ---- Updating ---- */

typedef struct update_call {
    store_update *updates;
    size_t count;
    int64_t lease_duration;
} update_call;

static void append_records(db *connection, int64_t serial, const job_record *records, size_t count)
{
    unsigned char bytes[RECORDS_PER_ROW * RECORD_BYTES];
    for (size_t done = 0; done < count;) {
        size_t run = count - done < RECORDS_PER_ROW ? count - done : RECORDS_PER_ROW;
        records_encode(records + done, run, bytes);
        done += run;
        db_run(connection, "INSERT INTO progress VALUES (?, ?, ?)", "llb", serial,
               records[done - 1].seq, bytes, run * RECORD_BYTES);
    }
    records_encode(&records[count - 1], 1, bytes);
    db_run(connection, "UPDATE jobs SET last_seq = ?, latest = ? WHERE serial = ?", "lbl",
           records[count - 1].seq, bytes, (size_t)RECORD_BYTES, serial);
}

static bool apply(db *connection, const store_update *update, int64_t lease_duration)
{
    sqlite3_stmt *row = db_query(connection,
                                 "SELECT serial, last_seq FROM jobs "
                                 "WHERE id = ? AND state = 1 AND attempt = ? AND lease = ?",
                                 "sil", update->id, update->attempt, update->lease);
    if (!db_next(connection, row)) {
        return false;
    }
    int64_t serial = sqlite3_column_int64(row, 0);
    size_t skipped = records_to_skip(update, sqlite3_column_int64(row, 1));
    sqlite3_reset(row);
    if (skipped == SIZE_MAX) {
        return false;
    }
    if (skipped < update->record_count) {
        append_records(connection, serial, update->records + skipped,
                       update->record_count - skipped);
    }
    if (update->tensor) {
        db_run(connection, "UPDATE jobs SET tensor = ? WHERE serial = ?", "sl", update->tensor,
               serial);
    }
    if (update->state == JOB_RUNNING) {
        db_run(connection, "UPDATE jobs SET lease_ends_at = ? WHERE serial = ?", "ll",
               clock_wall() + lease_duration, serial);
    } else if (update->state == JOB_QUEUED) {
        requeue(connection, serial, update->attempt - 1);
    } else {
        end_job(connection, serial, update->state, update->outcome);
    }
    return true;
}

static store_status update_step(db *connection, void *argument)
{
    update_call *call = argument;
    for (size_t i = 0; i < call->count; i++) {
        call->updates[i].applied = apply(connection, &call->updates[i], call->lease_duration);
    }
    return STORE_OK;
}

static store_status update(store *base, store_update *updates, size_t count, int64_t lease_duration)
{
    sqlite_store *self = sqlite_of(base);
    update_call call = {updates, count, lease_duration};
    bool moves_a_job = false;
    int64_t bytes = 0;
    for (size_t i = 0; i < count; i++) {
        moves_a_job |= updates[i].state != JOB_RUNNING;
        bytes += (int64_t)(updates[i].record_count * RECORD_BYTES);
        bytes += updates[i].outcome ? (int64_t)strlen(updates[i].outcome) : 0;
    }
    /* They are written twice: to the log, and from there to the database. */
    store_status status = bytes > 0 ? disk_check(self, self->reserve / 2 + 2 * bytes) : STORE_OK;
    if (status == STORE_OK) {
        status = moves_a_job ? write_durably(self, update_step, &call)
                             : write_quickly(self, update_step, &call);
    }
    for (size_t i = 0; i < count; i++) {
        updates[i].applied &= status == STORE_OK;
        if (updates[i].applied && job_has_ended(updates[i].state)) {
            payload_file_remove(self, updates[i].id);
        }
    }
    return status;
}

/* ---- Upkeep ---- */

static store_status peek(store *base, store_mark *marks, size_t count)
{
    db *connection = read_begin(sqlite_of(base));
    for (store_mark *mark = marks; mark < marks + count; mark++) {
        sqlite3_stmt *row = db_query(
            connection, "SELECT state, attempt, last_seq FROM jobs WHERE id = ?", "s", mark->id);
        mark->found = db_next(connection, row);
        if (mark->found) {
            mark->state = sqlite3_column_int(row, 0);
            mark->attempt = sqlite3_column_int(row, 1);
            mark->last_seq = sqlite3_column_int64(row, 2);
        }
    }
    return read_end(sqlite_of(base), connection, STORE_OK);
}

typedef struct reclaim_call {
    const store_recovery *recovery;
    size_t limit;
    store_mark *marks;
    size_t count;
} reclaim_call;

static store_status reclaim_step(db *connection, void *argument)
{
    reclaim_call *call = argument;
    int64_t horizon = call->recovery->every_lease ? INT64_MAX : clock_wall();
    while (call->count < call->limit) {
        sqlite3_stmt *row = db_query(connection,
                                     "SELECT serial, id, attempt, last_seq FROM jobs "
                                     "WHERE state = 1 AND lease_ends_at <= ?",
                                     "l", horizon);
        if (!db_next(connection, row)) {
            break;
        }
        int64_t serial = sqlite3_column_int64(row, 0);
        store_mark *mark = &call->marks[call->count++];
        *mark = (store_mark){.found = true,
                             .attempt = sqlite3_column_int(row, 2),
                             .last_seq = sqlite3_column_int64(row, 3)};
        db_copy_id(row, 1, mark->id);
        sqlite3_reset(row);
        mark->state = mark->attempt < call->recovery->max_attempts ? JOB_QUEUED : JOB_FAILED;
        if (mark->state == JOB_QUEUED) {
            requeue(connection, serial, mark->attempt);
        } else {
            end_job(connection, serial, JOB_FAILED, call->recovery->error);
        }
    }
    return STORE_OK;
}

static store_status reclaim(store *base, const store_recovery *recovery, size_t limit,
                            store_mark *marks, size_t *count)
{
    reclaim_call call = {recovery, limit, marks, 0};
    store_status status = write_durably(sqlite_of(base), reclaim_step, &call);
    *count = status == STORE_OK ? call.count : 0;
    for (size_t i = 0; i < *count; i++) {
        if (marks[i].state == JOB_FAILED) {
            payload_file_remove(sqlite_of(base), marks[i].id);
        }
    }
    return status;
}

typedef struct expire_call {
    int64_t before;
    int64_t limit;
    size_t count;
} expire_call;

static store_status expire_step(db *connection, void *argument)
{
    expire_call *call = argument;
    db_run(connection,
           "DELETE FROM jobs WHERE serial IN (SELECT serial FROM jobs INDEXED BY jobs_by_state"
           " WHERE state IN (2, 3, 4) AND finished_at < ? LIMIT ?)",
           "ll", call->before, call->limit);
    call->count = sqlite3_changes(connection->handle);
    return STORE_OK;
}

static store_status expire(store *base, int64_t age, size_t limit, size_t *count)
{
    expire_call call = {clock_wall() - age, (int64_t)limit, 0};
    store_status status = write_quickly(sqlite_of(base), expire_step, &call);
    *count = status == STORE_OK ? call.count : 0;
    return status;
}

static store_status count_jobs(store *base, int64_t counts[JOB_STATES])
{
    db *connection = read_begin(sqlite_of(base));
    for (int state = 0; state < JOB_STATES; state++) {
        counts[state] =
            db_integer(connection, "SELECT jobs FROM counts WHERE state = ?", "i", state);
    }
    return read_end(sqlite_of(base), connection, STORE_OK);
}

static store_status probe_step(db *connection, void *unused)
{
    (void)unused;
    db_run(connection, "DELETE FROM probe", "");
    db_run(connection, "INSERT INTO probe VALUES (randomblob(?))", "i", PROBE_BYTES);
    return STORE_OK;
}

static store_status check(store *base)
{
    sqlite_store *self = sqlite_of(base);
    store_status status = disk_check(self, self->reserve);
    if (status == STORE_OK && self->last_write != STORE_OK) {
        status = write_durably(self, probe_step, NULL);
    }
    return status;
}

void add_queue_functions(store *base)
{
    base->claim = claim;
    base->payload = read_payload;
    base->update = update;
    base->peek = peek;
    base->reclaim = reclaim;
    base->expire = expire;
    base->count = count_jobs;
    base->check = check;
}
