/* Loading from files and memory, errors and warnings. */
#include "harness.h"

TEST(a_file_loads_in_either_dialect)
{
    write_file("authz", "[/]\nalice = r\n");
    write_file("trac.conf", "[wiki:*]\nalice = WIKI_VIEW\n");
    authz_error *error = NULL;
    authz_policy *svn = authz_load("authz", AUTHZ_FORMAT_SVN, &error);
    authz_policy *trac = authz_load_with("trac.conf", AUTHZ_FORMAT_TRAC, NULL, NULL);
    CHECK(!error);
    CHECK(authz_check(svn, "alice", "read", "/"));
    CHECK(authz_check(trac, "alice", "WIKI_VIEW", "wiki:Start"));
    CHECK(equals(decide(svn, REQUEST(.user = "alice", .action = "read", .resource = "/")).file,
                 "authz"));
    authz_free(svn);
    authz_free(trac);
}

TEST(a_missing_file_is_named_in_the_error)
{
    authz_error *error = NULL;
    CHECK(!authz_load("absent", AUTHZ_FORMAT_SVN, &error));
    CHECK(equals(diagnostic(error, 0).file, "absent"));
    CHECK(contains(authz_error_text(error), "absent"));
    authz_error_free(error);
}

TEST(a_directory_is_not_an_empty_policy)
{
    CHECK(!authz_load(".", AUTHZ_FORMAT_TRAC, NULL));
}

TEST(a_broken_file_reports_every_error_with_its_place)
{
    write_file("authz", "[/trunk/]\n* = r\n[/tags]\nalice = RW\n");
    authz_error *error = NULL;
    CHECK(!authz_load("authz", AUTHZ_FORMAT_SVN, &error));
    CHECK(authz_error_count(error) == 2);

    authz_diagnostic first = diagnostic(error, 0);
    CHECK(equals(first.file, "authz") && first.line == 1 && first.column > 0);
    CHECK(contains(first.message, "slash"));
    CHECK(contains(first.help, "[/trunk]"));
    CHECK(contains(first.summary, "authz:1") && !contains(first.summary, "\n"));
    CHECK(diagnostic(error, 1).line == 4);
    CHECK(!authz_error_get(error, 2, &first));
    CHECK(contains(authz_error_text(error), "authz:1:"));
    CHECK(contains(authz_error_text(error), "authz:4:"));
    authz_error_free(error);
}

TEST(memory_is_read_up_to_its_length_and_not_kept)
{
    char *data = strdup("[/]\nalice = rw\n"), *name = strdup("borrowed");
    authz_text text = {name, data, strlen("[/]\nalice = r")};
    authz_policy *policy = authz_load_memory(&text, NULL, AUTHZ_FORMAT_SVN, NULL, NULL);
    free(data);
    free(name);
    authz_decision read = decide(policy, REQUEST(.user = "alice", .action = "read", .resource = "/"));
    CHECK(read.answer == AUTHZ_GRANT && equals(read.file, "borrowed"));
    CHECK(!authz_check(policy, "alice", "write", "/"));
    authz_free(policy);
}

TEST(a_nul_byte_refuses_the_file_instead_of_ending_it)
{
    authz_error *error = NULL;
    CHECK(!authz_load_memory(TEXT("policy", "[/]\n* = r\n\0[/secret]\n* =\n"), NULL,
                             AUTHZ_FORMAT_SVN, NULL, &error));
    CHECK(diagnostic(error, 0).line == 3);
    authz_error_free(error);
}

TEST(groups_come_from_a_second_file_or_text)
{
    write_file("authz", "[/]\n@team = r\n");
    write_file("groups", "[groups]\nteam = alice\n");
    authz_policy *policies[] = {
        authz_load_with("authz", AUTHZ_FORMAT_SVN, OPTIONS(.groups_file = "groups"), NULL),
        authz_load_memory(TEXT("authz", "[/]\n@team = r\n"),
                          TEXT("groups", "[groups]\nteam = alice\n"), AUTHZ_FORMAT_SVN, NULL, NULL),
    };
    for (size_t i = 0; i < COUNT(policies); i++) {
        CHECK(authz_check(policies[i], "alice", "read", "/"));
        CHECK(!authz_check(policies[i], "bob", "read", "/"));
        authz_free(policies[i]);
    }
}

TEST(an_error_in_the_groups_text_names_that_text)
{
    authz_error *error = NULL;
    CHECK(!authz_load_memory(TEXT("authz", "[/]\n@team = r\n"),
                             TEXT("groups", "[groups]\nteam = @nobody\n"), AUTHZ_FORMAT_SVN, NULL,
                             &error));
    CHECK(equals(diagnostic(error, 0).file, "groups") && diagnostic(error, 0).line == 2);
    authz_error_free(error);
}

TEST(latin1_loads_only_when_the_option_names_it)
{
    write_file("authz", "[/]\nj\xfcrg = r\n");
    CHECK(!authz_load("authz", AUTHZ_FORMAT_SVN, NULL));
    CHECK(!authz_load_with("authz", AUTHZ_FORMAT_SVN, OPTIONS(.encoding = "no-such"), NULL));
    authz_policy *policy =
        authz_load_with("authz", AUTHZ_FORMAT_SVN, OPTIONS(.encoding = "latin1"), NULL);
    CHECK(authz_check(policy, "j\xc3\xbcrg", "read", "/"));
    authz_free(policy);
}

TEST(a_message_names_the_setting_of_the_one_host_given)
{
    write_file("authz", "[/]\n@ldap = r\n");
    const struct {
        uint32_t flags;
        const char *words;
    } hosts[] = {
        {0, "AUTHZ_OPTION_CALLER_GROUPS"},
        {AUTHZ_OPTION_HOST_APACHE, "AuthzGateCallerGroups On"},
        {AUTHZ_OPTION_HOST_APACHE | AUTHZ_OPTION_HOST_NGINX, "unknown option flags"},
    };
    for (size_t i = 0; i < COUNT(hosts); i++) {
        authz_error *error = NULL;
        CHECK(!authz_load_with("authz", AUTHZ_FORMAT_SVN, OPTIONS(.flags = hosts[i].flags), &error));
        CHECK(contains(authz_error_text(error), hosts[i].words));
        authz_error_free(error);
    }
}

TEST(warnings_have_a_line_and_outlive_the_policy)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, "[groups]\nempty =\n[/]\n@empty = r\n");
    authz_error *warnings = authz_warnings(policy);
    authz_free(policy);
    CHECK(authz_error_count(warnings) == 1);
    CHECK(diagnostic(warnings, 0).line == 4);
    CHECK(contains(diagnostic(warnings, 0).message, "empty"));
    authz_error_free(warnings);
}

TEST(a_clean_file_has_no_warnings)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, "[/]\n* = r\n");
    CHECK(!authz_warnings(policy));
    authz_free(policy);
}
