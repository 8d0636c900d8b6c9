/* Ctrl-C and SIGTERM, turned into a flag so that a job can be cancelled before exit. */
#ifndef CLI_INTERRUPT_H
#define CLI_INTERRUPT_H

#include <stdbool.h>

/* Until this is called, the signals end the process at once. */
void interrupt_catch(void);

bool interrupted(void);

/* After a signal: the exit status for it. A Ctrl-C typed at the terminal is raised again instead,
 * since a shell only leaves a loop when its child dies of the signal. */
int interrupt_exit_status(void);

/* A signal ends it early. */
void pause_seconds(double seconds);

#endif
