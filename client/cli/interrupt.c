#include "client/cli/interrupt.h"

#include <signal.h>
#include <stddef.h>
#include <time.h>

static _Atomic int caught;
static _Atomic bool typed;

static void on_signal(int number, siginfo_t *info, void *context)
{
    (void)context;
    typed = info->si_code != SI_USER;
    caught = number;
}

void interrupt_catch(void)
{
    struct sigaction action = {.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO | SA_RESTART};
    sigemptyset(&action.sa_mask);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
}

bool interrupted(void)
{
    return caught != 0;
}

int interrupt_exit_status(void)
{
    if (typed) {
        signal(caught, SIG_DFL);
        raise(caught);
    }
    return 128 + caught;
}

void pause_seconds(double seconds)
{
    time_t whole = (time_t)seconds;
    struct timespec length = {whole, (long)(1e9 * (seconds - (double)whole))};
    nanosleep(&length, NULL);
}
