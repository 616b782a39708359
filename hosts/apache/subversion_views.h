/* The policy as the request's user sees it, with the groups that the server knows. */

#ifndef GATE_SUBVERSION_VIEWS_H
#define GATE_SUBVERSION_VIEWS_H

#include "subversion_directives.h"

#pragma GCC visibility push(hidden)

struct subversion_view {
    subversion_view *next;
    const authz_policy *policy;
    authz_http_facts who;
    authz_view *view;
    const char *refusal; /* why `view` is NULL */
};

/* Never NULL, and `policy` may be. A main request and its subrequests share their views, which live
 * as long as it does. */
const subversion_view *subversion_view_of(request_rec *r, const authz_policy *policy,
                                          const char *repository);

/* `action` is as from authz_http_action. A NULL `path` is anywhere in the repository. */
authz_decision subversion_ask(const subversion_view *view, const char *action, const char *path);

#pragma GCC visibility pop

#endif
