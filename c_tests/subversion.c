/* Questions to a Subversion policy. */
#include "harness.h"

TEST(the_four_subversion_actions_differ)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, "[/a]\n* = rw\n[/a/b]\n* = r\n");
    CHECK(authz_check(policy, "bob", "read", "/a"));
    CHECK(authz_check(policy, "bob", "write", "/a"));
    CHECK(authz_check(policy, "bob", "read-recursive", "/a"));
    CHECK(!authz_check(policy, "bob", "write-recursive", "/a"));
    CHECK(authz_check(policy, "bob", "write-recursive", "/a/c"));
    authz_free(policy);
}

TEST(a_null_or_empty_user_is_anonymous)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, "[/]\n$anonymous = r\n");
    CHECK(authz_check(policy, NULL, "read", "/"));
    CHECK(authz_check(policy, "", "read", "/"));
    CHECK(!authz_check(policy, "anonymous", "read", "/"));
    authz_free(policy);
}

TEST(a_subversion_decision_names_the_entry_that_made_it)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, "[/a]\nbob = rw\nalice = r\n[/a/b]\n* =\n");
    authz_decision d = decide(policy, REQUEST(.user = "alice", .action = "read", .resource = "/a"));
    CHECK(d.answer == AUTHZ_GRANT && equals(d.file, "policy") && d.line == 3 && !d.refusal);
    d = decide(policy, REQUEST(.user = "alice", .action = "read", .resource = "/a/b/c"));
    CHECK(d.answer == AUTHZ_DENY && equals(d.file, "policy") && d.line == 5 && !d.refusal);
    d = decide(policy, REQUEST(.user = "alice", .action = "read", .resource = "/elsewhere"));
    CHECK(d.answer == AUTHZ_DENY && !d.file && d.line == 0 && !d.refusal);
    authz_free(policy);
}

TEST(a_resource_may_name_a_repository_or_anywhere_in_it)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, "[calc:/trunk]\nalice = r\n");
    CHECK(authz_check(policy, "alice", "read", "calc:/trunk"));
    CHECK(!authz_check(policy, "alice", "read", "paint:/trunk"));
    CHECK(!authz_check(policy, "alice", "read", "/trunk"));
    CHECK(authz_check(policy, "alice", "read", "calc:"));
    CHECK(!authz_check(policy, "alice", "read", "calc:/"));
    CHECK(!authz_check(policy, "bob", "read", "calc:"));
    authz_free(policy);
}

TEST(the_repository_may_be_given_apart_from_the_path)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, "[calc:/trunk]\n* = r\n[/pub]\n* = r\n");
    authz_request *request = REQUEST(.action = "read", .repository = "calc", .resource = "/trunk");
    CHECK(authz_decide(policy, request, NULL));
    request->resource = NULL;
    CHECK(authz_decide(policy, request, NULL));
    request->repository = "";
    request->resource = "/pub";
    CHECK(authz_decide(policy, request, NULL));
    request->resource = "/trunk";
    CHECK(!authz_decide(policy, request, NULL));
    /* A path from a client must not be able to choose the repository. */
    request->resource = "calc:/trunk";
    CHECK(!authz_decide(policy, request, NULL));
    authz_free(policy);
}

TEST(many_resources_are_answered_one_by_one)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, "[calc:/]\nbob = r\n[/secret]\n* =\n");
    const char *paths[] = {"/a", "/secret", NULL, "/a/../secret", "/b"};
    bool granted[] = {false, true, true, true, false};
    const authz_request *request = REQUEST(.user = "bob", .action = "read", .repository = "calc");
    CHECK(authz_check_many(policy, request, paths, COUNT(paths), granted) == 2);
    CHECK(granted[0] && !granted[1] && !granted[2] && !granted[3] && granted[4]);
    authz_free(policy);
}
