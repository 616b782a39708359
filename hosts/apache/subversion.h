/* In place of mod_authz_svn. */

#ifndef GATE_SUBVERSION_H
#define GATE_SUBVERSION_H

#include "gate.h"

#pragma GCC visibility push(hidden)

/* Adds its hooks, its provider for `SVNPathAuthz short_circuit`, and modules under its names. */
void subversion_register(apr_pool_t *pool);

#pragma GCC visibility pop

#endif
