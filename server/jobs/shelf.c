#include "server/jobs/shelf.h"

#include <string.h>

void shelf_put(shelf *self, const char *id, request *decoded)
{
    size_t slot = job_id_hash(id) % SHELF_SLOTS;
    request_free(self->slots[slot].decoded);
    self->slots[slot].decoded = decoded;
    memcpy(self->slots[slot].id, id, JOB_ID_SIZE);
}

request *shelf_take(shelf *self, const char *id)
{
    size_t slot = job_id_hash(id) % SHELF_SLOTS;
    if (strcmp(self->slots[slot].id, id) != 0) {
        return NULL;
    }
    request *decoded = self->slots[slot].decoded;
    self->slots[slot].decoded = NULL;
    return decoded;
}

void shelf_clear(shelf *self)
{
    for (size_t slot = 0; slot < SHELF_SLOTS; slot++) {
        request_free(self->slots[slot].decoded);
        self->slots[slot].decoded = NULL;
    }
}
