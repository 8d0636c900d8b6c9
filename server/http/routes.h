/* The routes. A new one needs a step, a row in routes.c, and a path in api/openapi.json. */
#ifndef SERVER_HTTP_ROUTES_H
#define SERVER_HTTP_ROUTES_H

#include "server/http/call.h"

typedef enum route_trait {
    ROUTE_PUBLIC = 1,  /* needs no token */
    ROUTE_PROBE = 2,   /* is answered even beyond the limit on connections */
    ROUTE_PAGE = 4,    /* may be linked to from other sites, with any query */
    ROUTE_SUBMITS = 8, /* has a body, and leaves unknown parameters to request_decode */
    ROUTE_STREAMS = 16
} route_trait;

typedef struct route {
    const char *method; /* GET stands for HEAD too */
    const char *path;   /* a part in braces matches any one part */
    step_function step;
    lane lane;
    unsigned traits;
    const char *parameters[4]; /* ends with NULL */
} route;

/* Row 0 stands for requests that match no other. */
extern const route routes[];
extern const int route_count;

/* Sets the call's id from its path. Row 0, with a refusal as the reply, if nothing matches. */
const route *route_find(call *self, const char *method);

/* Reads the route's parameters into self->query. False, with a refusal as the reply. */
bool query_read(call *self, const route *target, const char *last_event_id);

step_result submit_job(call *self);
step_result get_job(call *self);
step_result get_result(call *self);
step_result list_jobs(call *self);
step_result cancel_job(call *self);
step_result delete_job(call *self);
step_result get_progress(call *self);
step_result get_events(call *self);
step_result get_health(call *self);
step_result get_readiness(call *self);
step_result get_metrics(call *self);
step_result get_openapi(call *self);
step_result get_asset(call *self);

/* Replies with the job and frees it; would wait if it has not ended. */
step_result reply_job(call *self, int status, store_job *job);

/* Puts the job, now ended, in place of the one in the reply. It does not block. */
step_result reply_ended_job(call *self, const char *document);

step_result reply_no_route(call *self);

#endif
