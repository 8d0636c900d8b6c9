/* A new job, with its payload. */
#include "server/store/postgres/internal.h"

static size_t part_size(const store_payload *payload, size_t start)
{
    return payload->size - start < PAYLOAD_PART ? payload->size - start : PAYLOAD_PART;
}

static void insert_later_parts(pg *connection, const char *id, const store_payload *payload)
{
    for (size_t start = PAYLOAD_PART; start < payload->size; start += PAYLOAD_PART) {
        pg_query(connection, "INSERT INTO waring.payloads VALUES ($1, $2, NULL, $3)", "slb", id,
                 (int64_t)start, (const char *)payload->bytes + start, part_size(payload, start));
    }
}

/* STORE_CONFLICT if the key is taken. That is known only once the other submit has committed. */
static store_status insert_job(pg *connection, const store_submission *new, store_job *job)
{
    static const char sql[] =
        "WITH queue AS (SELECT waring.has_room($10) AS has_room), "
        "added AS ("
        "  INSERT INTO waring.jobs (id, owner, memory, payload_size, idempotency_key, fingerprint,"
        "    name, tensor, settings)"
        "  SELECT $1, $2, $3, $4, $5, $6, $7, $8, $9 FROM queue WHERE has_room"
        "  ON CONFLICT (idempotency_key, owner) WHERE idempotency_key IS NOT NULL DO NOTHING"
        "  RETURNING *), "
        "first_part AS (INSERT INTO waring.payloads SELECT id, 0, $11, $12 FROM added) "
        "SELECT " JOB_COLUMNS ", id IS NOT NULL, has_room FROM queue LEFT JOIN added ON true";
    const store_payload *payload = &new->payload;
    if (!pg_query(connection, sql, "ssllssssslsb", new->key.id, new->key.owner, new->memory,
                  (int64_t)payload->size, new->idempotency_key, new->fingerprint, new->name,
                  new->tensor, new->settings, new->max_queued, payload->request,
                  payload->size > 0 ? payload->bytes : "", part_size(payload, 0))) {
        return STORE_UNAVAILABLE;
    }
    if (!pg_integer(connection, 0, JOB_COLUMN_COUNT)) {
        return pg_integer(connection, 0, JOB_COLUMN_COUNT + 1) ? STORE_CONFLICT : STORE_QUEUE_FULL;
    }
    *job = postgres_read_job(connection, 0);
    return STORE_OK;
}

/* STORE_NOT_FOUND if this is the first request with its key, or it has none. */
static store_status find_repeat(pg *connection, const store_submission *new, store_job *job)
{
    if (!new->idempotency_key ||
        !pg_query(connection,
                  "SELECT " JOB_COLUMNS ", " OUTCOME_COLUMN ", fingerprint = $3 FROM waring.jobs "
                  "WHERE idempotency_key = $1 AND owner " IS "$2",
                  "sss", new->idempotency_key, new->key.owner, new->fingerprint)) {
        return STORE_NOT_FOUND;
    }
    if (!pg_integer(connection, 0, JOB_COLUMN_COUNT + 1)) {
        return STORE_CONFLICT;
    }
    *job = postgres_read_job(connection, 0);
    job->outcome = pg_copy(connection, 0, JOB_COLUMN_COUNT);
    return STORE_OK;
}

/* The job comes last, so that nobody waits for its key while the parts are sent. */
static store_status insert(pg *connection, const store_submission *new, store_job *job)
{
    if (new->payload.size <= PAYLOAD_PART) {
        return insert_job(connection, new, job);
    }
    pg_begin(connection);
    insert_later_parts(connection, new->key.id, &new->payload);
    store_status status = insert_job(connection, new, job);
    pg_end(connection, status == STORE_OK);
    return status;
}

store_status postgres_submit(store *base, const store_submission *new, store_job *job)
{
    *job = (store_job){0};
    pg_loan loan;
    if (!borrow(base, FOR_CLIENTS, &loan)) {
        return STORE_UNAVAILABLE;
    }
    /* A repeat of a large request is not worth sending. */
    bool is_large = new->payload.size > PAYLOAD_PART, is_new = false;
    store_status status = is_large ? find_repeat(loan.connection, new, job) : STORE_NOT_FOUND;
    /* It goes round again only if the job that held the key has just been deleted. */
    while (status == STORE_NOT_FOUND) {
        store_status inserted = insert(loan.connection, new, job);
        is_new = inserted == STORE_OK;
        status = is_new ? STORE_OK : find_repeat(loan.connection, new, job);
        if (status == STORE_NOT_FOUND && inserted != STORE_CONFLICT) {
            status = inserted;
        }
    }
    status = pg_return(&loan, status);
    if (status != STORE_OK) {
        store_job_free(job);
    } else if (is_new) {
        announce(base, STORE_EVENT_QUEUED, NULL);
    }
    return status;
}
