/* `Require authz-gate`, for whatever the server serves. */

#ifndef GATE_PROVIDER_H
#define GATE_PROVIDER_H

#include "gate.h"

#pragma GCC visibility push(hidden)

/* Adds the authorization provider and its hooks. */
void provider_register(apr_pool_t *pool);

/* Asks about a request again, after what it acts on may have changed. If the gate's answer is new,
 * the other `Require` lines have their say. Gives OK or DECLINED to go on, or else a status. */
int provider_reconsider(request_rec *r);

#pragma GCC visibility pop

#endif
