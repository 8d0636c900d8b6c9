/* The dashboard's files, built into the binary. They hold no user data, so need no token. */
#ifndef SERVER_WEB_H
#define SERVER_WEB_H

#include <stddef.h>

/* Send this as Content-Security-Policy with every asset. Trusted Types make the
 * browser refuse any attempt to turn a string into markup. */
#define WEB_CONTENT_SECURITY_POLICY                                             \
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; " \
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors " \
    "'none'; require-trusted-types-for 'script'; trusted-types 'none'"

typedef struct web_asset {
    const char *path; /* "/" or "/assets/NAME" */
    const char *content_type;
    const unsigned char *data;
    size_t size;
} web_asset;

/* NULL if no file has this path. */
const web_asset *web_asset_find(const char *path);

#endif
