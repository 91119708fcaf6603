/* At every call that changes a store's directory: cuts the power, fails the call, or kills the
 * writer. The files must then be exactly as they were after some change, and that change must be
 * no earlier than promised. So a file that is replaced by rename is either old or new. */
#include <sys/prctl.h>

#include "codec/base/file.h"
#include "tests/faults/calls.h"
#include "tests/faults/disk.h"
#include "tests/faults/workload.h"
#include "tests/unit/support/unit.h"

enum { FEWEST_CALLS = 100, SEEDS = 3 };

static char *scratch, *store_path, *remains_path;
static struct workload workload;

static struct {
    size_t calls;
    size_t target; /* the call to interfere with, from 1 */
    int verdict;
    const char *call;
} run;

static void start_run(size_t target, int verdict, call_hook hook) {
    set_call_hook(NULL);
    disk_detach();
    remove_flat_directory(store_path);
    workload_free(&workload);
    workload_start(&workload, store_path);
    disk_attach(store_path);
    run = (__typeof__(run)){.calls = 0, .target = target, .verdict = verdict, .call = "no call"};
    set_call_hook(hook);
}

static int say_where(UNUSED void **state) {
    set_call_hook(NULL);
    if (run.call)
        print_error("stopped in step %zu, after call %zu; the last one meddled with was %s\n",
                    workload.next_step, run.calls, run.call);
    return 0;
}

static void assert_no_earlier(uint64_t state, size_t earliest) {
    for (size_t i = earliest; i < workload.states.count; i++)
        if (workload.states.items[i] == state)
            return;
    fail_msg("the files are not as they were after change %zu, or any later one", earliest);
}

static uint64_t state_after_power_cut(enum survival survival, uint64_t seed) {
    remove_flat_directory(remains_path);
    disk_cut_power(remains_path, survival, seed);
    return state_of_store(remains_path);
}

static struct writer *recover(const char *path, uint64_t state) {
    struct writer *writer;
    if (writer_open(test_context(), path, ROLE_MOUNT, &writer) < 0)
        fail_msg("%s", error_text());
    assert_int_equal(state_of_writer(writer), state);
    return writer;
}

static void assert_survives_power_cut(enum survival survival, uint64_t seed) {
    assert_no_earlier(state_after_power_cut(survival, seed), workload.synced);
}

static void assert_remains_take_writes(void) {
    uint64_t state = state_of_store(remains_path);
    struct writer *writer = recover(remains_path, state);
    write_and_sync_spare_file(writer);
    state = state_of_writer(writer);
    assert_int_equal(state_of_store(remains_path), state);
    assert_int_equal(writer_close(writer), 0);
    assert_int_equal(state_of_store(remains_path), state);
}

static void assert_readers_need_not_wait(void) {
    if (!workload.writer)
        return;
    assert_int_equal(pthread_rwlock_tryrdlock(&workload.writer->store->lock), 0);
    store_unlock(workload.writer->store);
}

static int cut_power(const char *call) {
    run.call = call;
    run.calls++;
    assert_readers_need_not_wait();
    assert_survives_power_cut(KEEP_NOTHING, 0);
    assert_remains_take_writes();
    assert_survives_power_cut(KEEP_NAMES, 0);
    for (uint64_t seed = run.calls * SEEDS; seed < (run.calls + 1) * SEEDS; seed++) {
        assert_survives_power_cut(KEEP_TORN_ENDS, seed);
        assert_survives_power_cut(KEEP_SOME, seed);
    }
    assert_remains_take_writes();
    return 0;
}

static void finish_test(size_t calls) {
    print_message("%zu calls\n", calls);
    assert_true(calls >= FEWEST_CALLS);
    run.call = NULL;
}

static void a_power_cut_keeps_what_was_synced(UNUSED void **state) {
    start_run(0, 0, cut_power);
    while (!workload_is_done(&workload)) {
        assert_int_equal(workload_step(&workload), 0);
        disk_assert_faithful();
    }
    set_call_hook(NULL);
    cut_power("the end");
    finish_test(run.calls);
}

static int meddle(const char *call) {
    if (++run.calls == run.target)
        run.call = call;
    bool is_hit = run.verdict == CALL_IS_DEAD ? run.calls >= run.target : run.calls == run.target;
    return is_hit ? run.verdict : 0;
}

static void assert_nothing_is_lost(void) {
    call_hook hook = set_call_hook(NULL);
    uint64_t expected = workload.states.items[workload.acknowledged];
    if (workload.writer)
        assert_int_equal(state_of_writer(workload.writer), expected);
    assert_int_equal(state_of_store(store_path), expected);
    assert_survives_power_cut(KEEP_SOME, run.calls);
    assert_survives_power_cut(KEEP_NOTHING, 0);
    set_call_hook(hook);
}

/* Returns false if the workload has fewer calls. */
static bool run_with_failure(size_t target, int error) {
    start_run(target, error, meddle);
    for (bool has_failed = false; !workload_is_done(&workload);) {
        size_t calls = run.calls;
        size_t synced = workload.synced;
        int status = workload_step(&workload);
        if (status < 0 && (has_failed || run.calls < target))
            fail_msg("a step fails without cause: %s", error_text());
        has_failed |= status < 0;
        if (run.calls >= target && (calls < target || workload.synced != synced))
            assert_nothing_is_lost();
    }
    disk_assert_faithful();
    return run.calls >= target;
}

static void fail_each_call(int error) {
    size_t target = 1;
    while (run_with_failure(target, error))
        target++;
    finish_test(target - 1);
}

static void an_io_error_loses_nothing(UNUSED void **state) {
    fail_each_call(EIO);
}

static void a_full_disk_loses_nothing(UNUSED void **state) {
    fail_each_call(ENOSPC);
}

/* The next writer inherits whatever the dead one left unsynced. */
static bool run_with_kill(size_t target) {
    start_run(target, CALL_IS_DEAD, meddle);
    size_t acknowledged = 0;
    while (!workload_is_done(&workload) && run.calls < target) {
        acknowledged = workload.acknowledged;
        workload_step(&workload);
    }
    if (workload.writer)
        writer_close(workload.writer);
    set_call_hook(NULL);

    uint64_t state = state_of_store(store_path);
    assert_no_earlier(state, acknowledged);
    struct writer *writer = recover(store_path, state);
    assert_survives_power_cut(KEEP_SOME, target);
    write_and_sync_spare_file(writer);
    state = state_of_writer(writer);
    assert_int_equal(state_after_power_cut(KEEP_NOTHING, 0), state);
    assert_int_equal(writer_close(writer), 0);
    assert_int_equal(state_after_power_cut(KEEP_NOTHING, 0), state);
    return run.calls >= target;
}

static void a_sync_after_a_kill_survives_a_power_cut(UNUSED void **state) {
    size_t target = 1;
    while (run_with_kill(target))
        target++;
    finish_test(target - 1);
}

static int make_scratch(UNUSED void **state) {
    scratch = xasprintf("%s/lexfs-faults-XXXXXX", access("/dev/shm", W_OK) ? "/tmp" : "/dev/shm");
    if (!mkdtemp(scratch))
        return -1;
    store_path = xasprintf("%s/store", scratch);
    remains_path = xasprintf("%s/remains", scratch);
    return 0;
}

static int remove_scratch(UNUSED void **state) {
    disk_detach();
    workload_free(&workload);
    remove_flat_directory(store_path);
    remove_flat_directory(remains_path);
    return rmdir(scratch);
}

int main(void) {
    /* Thousands of tiny cycles would spend most of their time clearing huge pages. */
    prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(a_power_cut_keeps_what_was_synced, say_where),
        cmocka_unit_test_teardown(an_io_error_loses_nothing, say_where),
        cmocka_unit_test_teardown(a_full_disk_loses_nothing, say_where),
        cmocka_unit_test_teardown(a_sync_after_a_kill_survives_a_power_cut, say_where),
    };
    return cmocka_run_group_tests(tests, make_scratch, remove_scratch) != 0;
}
