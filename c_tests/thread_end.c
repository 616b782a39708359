/* Threads that end inside the library. Each case runs in a child, which a fault would abort. */
#include "judge.h"

#include <pthread.h>
#include <sys/wait.h>

typedef struct {
    bool by_cancel;
    int cleanups, reads;
    authz_policy *policy, *open;
    authz_cache *cache;
    authz_reloader *reloader, *asked;
} scene;

static void count_cleanup(void *s) { ((scene *)s)->cleanups++; }

static void end_thread(scene *s)
{
    if (!s->by_cancel)
        pthread_exit(s);
    pthread_cancel(pthread_self());
    pthread_testcancel();
}

static bool end_in_facts(void *s, uint32_t fact, const authz_part *parts, size_t count,
                         authz_list *values)
{
    (void)fact, (void)parts, (void)count;
    authz_list_add(values, "0");
    end_thread(s);
    return true;
}

static uint32_t end_in_policy(void *s, const authz_request *request, const authz_chain *chain)
{
    if (equals(request->action, "OUTER"))
        authz_chain_check(chain, "INNER", NULL, 0);
    else if (equals(request->action, "INNER"))
        end_thread(s);
    return AUTHZ_ABSTAIN;
}

static bool end_in_first_read(void *s, authz_text *text)
{
    if (((scene *)s)->reads++ == 0)
        end_thread(s);
    text->data = "[/]\nann = r\n";
    text->length = strlen(text->data);
    return true;
}

static bool end_in_pattern(const void *s, authz_span url)
{
    (void)url;
    end_thread((scene *)s);
    return false;
}

#define EDIT(s)                                                                                    \
    REQUEST(.action = "WIKI_MODIFY", .resource = "wiki:A", .facts = end_in_facts,                  \
            .facts_context = s)

static void by_check(scene *s) { authz_check(s->policy, NULL, "INNER", "wiki:A"); }
static void by_secondary_check(scene *s) { authz_check(s->policy, NULL, "OUTER", "wiki:A"); }
static void by_decide(scene *s) { authz_decide(s->policy, EDIT(s), NULL); }
static void by_explain(scene *s) { authz_list_free(authz_explain(s->policy, EDIT(s))); }

static void by_check_many(scene *s)
{
    authz_check_many(s->policy, EDIT(s), &(const char *){"wiki:A"}, 1, &(bool){false});
}

static void by_cache(scene *s)
{
    authz_file file = {"held", "1", end_in_first_read, s};
    authz_policy *policy =
        authz_cache_current(s->cache, &file, NULL, AUTHZ_FORMAT_SVN, NULL, NULL, NULL);
    CHECK(authz_check(policy, "ann", "read", "/"));
    authz_free(policy);
    pthread_testcancel();
}

/* A destination is matched against each section's pattern. */
#define MOVE(s)                                                                                    \
    FACTS(.flags = AUTHZ_HTTP_BACK_END, .method = S("MOVE"), .path = S("/a"),                      \
          .destination = S("/b"), .section_count = 1,                                              \
          .sections = &(authz_section){S("/c/"), AUTHZ_SECTION_PATTERN, end_in_pattern, s})

static void by_judge(scene *s) { authz_http_judge(s->open, MOVE(s), NULL, NULL); }
static void by_listing(scene *s) { authz_listing_free(authz_listing_new(s->open, MOVE(s))); }

static void by_cancel_during_loads(scene *s)
{
    static const char question[] = "ann\0WIKI_VIEW\0rwiki";
    pthread_cancel(pthread_self());
    authz_free(authz_load("authz", AUTHZ_FORMAT_SVN, NULL));
    s->reads += may_read(s->reloader, "ann");
    s->reads += authz_reloader_ask(s->asked, question, sizeof question - 1, 3, NULL) ==
                (AUTHZ_GRANT | AUTHZ_ASK_RELOADED);
    pthread_testcancel();
}

static void (*way)(scene *);

static void *run_way(void *s)
{
    pthread_cleanup_push(count_cleanup, s);
    way(s);
    pthread_cleanup_pop(0);
    return NULL;
}

/* The thread ends with its own result, its handler runs, and the handles serve other threads. */
static bool ends_cleanly(bool by_cancel)
{
    scene s = {.by_cancel = by_cancel, .cache = authz_cache_new(0)};
    s.open = load(AUTHZ_FORMAT_SVN, NULL, "[/]\n* = rw\n");
    write_file("trac", "[*]\nann = WIKI_VIEW\n");
    s.asked = authz_reloader_new("trac", AUTHZ_FORMAT_TRAC, NULL, NULL);
    s.reloader = watch(NULL, "[/]\nann = r\n");
    s.policy = load(AUTHZ_FORMAT_TRAC_INI,
                    OPTIONS(.policies = &(authz_host_policy){"Host", end_in_policy, &s},
                            .policy_count = 1),
                    "[trac]\npermission_policies = Host, DefaultWikiPolicy\n");
    pthread_t thread;
    void *result = NULL;
    bool is_clean = CHECK(pthread_create(&thread, NULL, run_way, &s) == 0) &&
                    CHECK(pthread_join(thread, &result) == 0) &&
                    CHECK(result == (by_cancel ? PTHREAD_CANCELED : &s) && s.cleanups == 1) &&
                    CHECK(way != by_cancel_during_loads || s.reads == 2) &&
                    CHECK(may_read(s.reloader, "ann"));
    s.reads = 1;
    by_cache(&s);
    authz_free(s.policy);
    authz_free(s.open);
    authz_cache_free(s.cache);
    authz_reloader_free(s.asked);
    authz_reloader_free(s.reloader);
    return is_clean;
}

static bool host_survives(void (*chosen)(scene *), bool by_cancel)
{
    way = chosen;
    pid_t child = fork();
    if (child == 0) {
        alarm(60);
        _exit(ends_cleanly(by_cancel) ? 0 : 1);
    }
    int status = -1;
    return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

TEST(a_thread_may_end_in_any_callback)
{
    void (*ways[])(scene *) = {by_check,      by_secondary_check, by_decide, by_explain,
                               by_check_many, by_cache,           by_judge,  by_listing};
    for (size_t i = 0; i < COUNT(ways); i++) {
        CHECK(host_survives(ways[i], false));
        CHECK(host_survives(ways[i], true));
    }
}

TEST(a_thread_may_end_by_cancellation_once_its_load_is_over)
{
    CHECK(host_survives(by_cancel_during_loads, true));
}
