/* AuthzGateBrowseDown: the folders of a revision that lead to something readable. */

#ifndef GATE_SUBVERSION_BROWSE_H
#define GATE_SUBVERSION_BROWSE_H

#include "gate.h"

#pragma GCC visibility push(hidden)

/* Replaces `decision` with the grant on a node below `path`, if that is a folder in the revision
 * that the request names and holds one. `relative` is the URL below the repository's own. */
void subversion_browse_down(request_rec *r, const authz_view *view, const char *relative,
                            const char *path, authz_decision *decision);

void subversion_browse_register(void);

#pragma GCC visibility pop

#endif
