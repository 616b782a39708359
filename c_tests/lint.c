/* Findings. */
#include "harness.h"

TEST(findings_outlive_their_policy)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, "[/]\n* = r\nphil =\n");
    authz_findings *findings = authz_lint(policy, 0, NULL, 0, NULL);
    CHECK(!authz_lint(policy, 2, NULL, 0, NULL) && !authz_lint(policy, 0, NULL, 1, NULL));
    authz_free(policy);
    authz_finding finding = {.size = sizeof finding};
    REQUIRE(authz_findings_get(findings, 0, &finding));
    CHECK(finding.line == 3 && equals(finding.code, "denies-nothing"));
    CHECK(equals(finding.severity, "serious"));
    CHECK(!authz_findings_get(findings, 1, &finding) && !authz_findings_get(findings, 0, NULL));
    CHECK(!authz_findings_get(NULL, 0, &finding) && !authz_lint(NULL, 0, NULL, 0, NULL));
    authz_findings_free(findings);
}
