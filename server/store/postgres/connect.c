/* From a URL to a session. */
#include "server/store/postgres/pg.h"

#include <string.h>

static bool has_prefix(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

/* libpq ends the credentials at the first @, unless a / comes before it. So a password with
 * either would be read in part as a host, a port or a database, and then quoted in errors. */
static bool has_stray_at_sign(const char *rest)
{
    const char *at = strrchr(rest, '@'), *parameter = strstr(rest, "password=");
    return at && (at != strpbrk(rest, "@/") || (parameter && parameter < at));
}

static bool parses_with_numeric_ports(const char *url)
{
    PQconninfoOption *options = PQconninfoParse(url, NULL);
    bool valid = options != NULL;
    for (const PQconninfoOption *option = options; valid && option->keyword; option++) {
        valid = strcmp(option->keyword, "port") != 0 || !option->val ||
                option->val[strspn(option->val, "0123456789,")] == '\0';
    }
    PQconninfoFree(options);
    return valid;
}

const char *pg_url_fault(const char *url)
{
    if (!has_prefix(url, "postgresql://") && !has_prefix(url, "postgres://")) {
        return "It must have the form postgresql://USER:PASSWORD@HOST:PORT/DATABASE";
    }
    if (has_stray_at_sign(strstr(url, "//") + 2)) {
        return "In a name or a password, write @ as %40 and / as %2F";
    }
    if (!parses_with_numeric_ports(url)) {
        return "Check its port and the names of its parameters, and write a % in a password as %25";
    }
    return NULL;
}

/* libpq would print them, between the lines of the log. */
static void ignore_notice(void *context, const char *notice)
{
    (void)context;
    (void)notice;
}

static PGconn *connect_to(const char *url)
{
    /* The URL overrides what stands before it. */
    static const struct {
        const char *keyword, *value;
    } options[] = {{"fallback_application_name", "waringd"},
                   {"connect_timeout", "5"},
                   {"target_session_attrs", "read-write"},
                   {"keepalives_idle", "10"},
                   {"keepalives_interval", "3"},
                   {"keepalives_count", "3"},
                   {"dbname", NULL},
                   {"client_encoding", "UTF8"}};
    enum { COUNT = sizeof options / sizeof *options };
    const char *keywords[COUNT + 1] = {0}, *values[COUNT + 1] = {0};
    for (int i = 0; i < COUNT; i++) {
        keywords[i] = options[i].keyword;
        values[i] = options[i].value ? options[i].value : url;
    }
    return PQconnectdbParams(keywords, values, true);
}

static const char session_settings[] =
    /* What is acknowledged must be on disk, whatever the server's default. */
    "SELECT set_config('synchronous_commit', 'on', false)"
    "  WHERE current_setting('synchronous_commit') = 'off';"
    "SET default_transaction_isolation = 'read committed'; SET lock_timeout = '15s';"
    /* A queue can grow a thousandfold between two runs of ANALYZE, so a plan must not rely on
     * a table's being small. Every statement has an index that serves it at any size. */
    "SET plan_cache_mode = force_generic_plan; SET jit = off; SET enable_seqscan = off;"
    "SET enable_bitmapscan = off; SET enable_sort = off; SET enable_hashjoin = off;"
    "SET enable_mergejoin = off;"
    /* The server drops a machine that has vanished, or a paused daemon that blocks NOTIFY. */
    "SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 3; SET tcp_keepalives_count = 3;"
    "SET tcp_user_timeout = '30s'";

bool pg_open(pg *connection, const char *url)
{
    PGconn *handle = connect_to(url);
    *connection = (pg){.handle = handle, .patience = PG_PATIENCE};
    if (PQstatus(handle) != CONNECTION_OK || PQsetnonblocking(handle, true) != 0) {
        pg_fail(connection, STORE_UNAVAILABLE, handle ? PQerrorMessage(handle) : "out of memory");
        return false;
    }
    PQsetNoticeProcessor(handle, ignore_notice, NULL);
    /* A pooler greets its clients with a process number of its own making. */
    connection->owns_session = pg_query(connection, "SELECT pg_backend_pid()", "") &&
                               pg_integer(connection, 0, 0) == PQbackendPID(handle);
    if (connection->owns_session) {
        pg_script(connection, session_settings);
    }
    return connection->status == STORE_OK;
}

void pg_close(pg *connection)
{
    PQclear(connection->rows);
    PQfinish(connection->handle);
    *connection = (pg){0};
}
