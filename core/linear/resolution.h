#ifndef WARING_RESOLUTION_H
#define WARING_RESOLUTION_H

/* Singular values come through their squares, so those below this part of the first are noise. */
#define SPECTRUM_RESOLUTION 5e-8

#endif
