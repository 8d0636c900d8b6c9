#include "server/http/mailbox.h"

#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

bool mailbox_open(mailbox *self)
{
    *self = (mailbox){.bell = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC),
                      .lock = PTHREAD_MUTEX_INITIALIZER,
                      .tasks_end = &self->waiting.tasks};
    return self->bell >= 0;
}

void mail_free(mail *taken)
{
    while (taken->change_count > 0) {
        free(taken->changes[--taken->change_count].document);
    }
}

void mailbox_close(mailbox *self)
{
    mail_free(&self->waiting);
    if (self->bell >= 0) {
        close(self->bell);
    }
}

/* Takes the lock; true if the bell must be rung. */
static bool begin_post(mailbox *self)
{
    pthread_mutex_lock(&self->lock);
    return !self->waiting.tasks && self->waiting.change_count == 0;
}

static void end_post(mailbox *self, bool ring)
{
    pthread_mutex_unlock(&self->lock);
    if (ring) {
        eventfd_write(self->bell, 1);
    }
}

void mailbox_post_task(mailbox *self, task *finished)
{
    bool ring = begin_post(self);
    finished->next = NULL;
    *self->tasks_end = finished;
    self->tasks_end = &finished->next;
    end_post(self, ring);
}

void mailbox_post_change(mailbox *self, const char *id, bool ended, char *document)
{
    bool ring = begin_post(self);
    if (self->waiting.change_count < MAILBOX_CHANGES) {
        job_change *change = &self->waiting.changes[self->waiting.change_count++];
        *change = (job_change){.ended = ended, .document = document};
        memcpy(change->id, id, strnlen(id, JOB_ID_SIZE - 1));
    } else {
        self->waiting.overflowed = true;
        free(document);
    }
    end_post(self, ring);
}

void mailbox_take(mailbox *self, mail *taken)
{
    eventfd_t rings;
    eventfd_read(self->bell, &rings);
    pthread_mutex_lock(&self->lock);
    mail *waiting = &self->waiting;
    memcpy(taken, waiting, offsetof(mail, changes) + waiting->change_count * sizeof(job_change));
    memset(waiting, 0, offsetof(mail, changes));
    self->tasks_end = &waiting->tasks;
    pthread_mutex_unlock(&self->lock);
}
