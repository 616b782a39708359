/* Who the user is, across subrequests and internal redirects. */

#ifndef GATE_PROVIDER_SIGN_IN_H
#define GATE_PROVIDER_SIGN_IN_H

#include "provider_directives.h"

#pragma GCC visibility push(hidden)

/* Whether there is a user to be had: the client sent credentials, or an origin has signed in. */
bool provider_has_credentials(request_rec *r);

/* The value of AuthzGateGroups, or NULL. Sets `*error` if it has none. */
const char *provider_groups(request_rec *r, const ap_expr_info_t *expression, const char **error);

/* Goes through sign-in and all the `Require` lines, as the server does. */
int provider_authorize(request_rec *r);

void provider_sign_in_register(void);

#pragma GCC visibility pop

#endif
