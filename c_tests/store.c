/* The permission store and its lists. */
#include "harness.h"

/* Whether the list holds just these words, in order. Frees the list. */
static bool lists(authz_list *list, const char *expected)
{
    char joined[512] = "";
    const char *value;
    for (size_t i = 0; (value = authz_list_get(list, i)); i++) {
        size_t used = strlen(joined);
        snprintf(joined + used, sizeof joined - used, "%s%s", i ? " " : "", value);
    }
    bool same = list && equals(joined, expected);
    if (!same)
        fprintf(stderr, "  listed: %s\n", joined);
    authz_list_free(list);
    return same;
}

static authz_store *team_store(void)
{
    const char *rows[][2] = {{"alice", "leads"},      {"leads", "devs"},
                             {"devs", "leads"},       {"devs", "TICKET_MODIFY"},
                             {"bob", "TICKET_ADMIN"}, {"anonymous", "WIKI_VIEW"}};
    authz_store *store = authz_store_new(NULL);
    for (size_t i = 0; i < COUNT(rows); i++)
        CHECK(authz_store_grant(store, rows[i][0], rows[i][1], NULL));
    return store;
}

TEST(a_store_lists_through_nested_groups_and_cycles)
{
    authz_store *store = team_store();
    CHECK(lists(authz_store_actions(store, "alice"),
                "TICKET_APPEND TICKET_CHGPROP TICKET_MODIFY WIKI_VIEW"));
    CHECK(lists(authz_store_groups(store, "alice"), "anonymous authenticated devs leads"));
    CHECK(lists(authz_store_holders(store, "TICKET_APPEND"), "alice bob"));
    CHECK(lists(authz_store_holders(store, "TRAC_ADMIN"), ""));
    CHECK(lists(authz_store_expand(store, "TICKET_MODIFY"),
                "TICKET_APPEND TICKET_CHGPROP TICKET_MODIFY"));
    authz_store_free(store);
}

TEST(a_store_takes_no_name_as_anonymous)
{
    authz_store *store = team_store();
    const char *names[] = {NULL, "", "anonymous"};
    for (size_t i = 0; i < COUNT(names); i++) {
        CHECK(lists(authz_store_actions(store, names[i]), "WIKI_VIEW"));
        CHECK(lists(authz_store_groups(store, names[i]), "anonymous"));
    }
    authz_store_free(store);
}

TEST(a_bad_grant_is_an_error_and_changes_nothing)
{
    authz_store *store = team_store();
    const char *rows[][2] = {{"carol", "NO_SUCH"},  {"carol", "Wiki_Admin"}, {"alice", "leads"},
                             {NULL, "WIKI_ADMIN"},  {"", "WIKI_ADMIN"},      {"carol", NULL},
                             {"\xff", "WIKI_ADMIN"}};
    for (size_t i = 0; i < COUNT(rows); i++) {
        authz_error *error = NULL;
        CHECK(!authz_store_grant(store, rows[i][0], rows[i][1], &error));
        CHECK(authz_error_count(error) == 1);
        authz_error_free(error);
    }
    CHECK(lists(authz_store_actions(store, "carol"), "WIKI_VIEW"));
    CHECK(lists(authz_store_groups(store, "carol"), "anonymous authenticated"));
    authz_store_free(store);
}

TEST(only_a_row_that_exists_can_be_revoked)
{
    authz_store *store = team_store();
    authz_error *error = NULL;
    CHECK(!authz_store_revoke(store, "alice", "TICKET_MODIFY", &error));
    CHECK(contains(authz_error_text(error), "TICKET_MODIFY"));
    CHECK(!authz_store_revoke(store, NULL, "leads", NULL));
    CHECK(!authz_store_revoke(store, "alice", NULL, NULL));
    CHECK(authz_store_revoke(store, "alice", "leads", NULL));
    CHECK(lists(authz_store_actions(store, "alice"), "WIKI_VIEW"));
    authz_error_free(error);
    authz_store_free(store);
}

TEST(a_policy_and_a_store_copy_each_other)
{
    write_file("trac.ini", "[extra-permissions]\nBLOG_ADMIN = BLOG_VIEW\n");
    authz_store *store = team_store();
    authz_policy *policy =
        authz_load_with("trac.ini", AUTHZ_FORMAT_TRAC_INI, OPTIONS(.store = store), NULL);
    CHECK(!authz_store_grant(store, "carol", "BLOG_ADMIN", NULL));
    CHECK(authz_store_revoke(store, "alice", "leads", NULL));
    authz_store_free(store);
    CHECK(authz_check(policy, "alice", "TICKET_APPEND", "ticket:1"));

    authz_store *copy = authz_store_new(policy);
    CHECK(authz_store_grant(copy, "devs", "BLOG_ADMIN", NULL));
    CHECK(!authz_check(policy, "alice", "BLOG_VIEW", "blog:1"));
    authz_free(policy);
    CHECK(lists(authz_store_holders(copy, "BLOG_VIEW"), "alice"));
    authz_store_free(copy);
}

TEST(a_null_store_or_list_is_harmless)
{
    authz_error *error = NULL;
    CHECK(!authz_store_grant(NULL, "bob", "WIKI_VIEW", &error) && error);
    CHECK(!authz_store_revoke(NULL, "bob", "WIKI_VIEW", NULL));
    CHECK(!authz_store_actions(NULL, "bob") && !authz_store_groups(NULL, "bob"));
    CHECK(!authz_store_holders(NULL, "WIKI_VIEW") && !authz_store_expand(NULL, "WIKI_VIEW"));
    authz_store *store = team_store();
    CHECK(!authz_store_holders(store, NULL) && !authz_store_expand(store, NULL));
    CHECK(!authz_store_actions(store, "\xff"));
    CHECK(!authz_list_get(NULL, 0));
    authz_list_add(NULL, "value");
    authz_list_free(NULL);
    authz_store_free(NULL);
    authz_store_free(store);
    authz_error_free(error);
}
