#!/usr/bin/env bash
# File handling on Linux, in the cases that need strace, access control lists, a namespace or another user.
# A case that this machine cannot set up is skipped, and says so.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
install_packages acl procps strace
sample 100000 >content

# Root passes every check of permissions, so it hands those cases to the user `nobody`.
chmod 755 "$scratch"
cp "$anscomp" anscomp
PATH=$scratch:$PATH
as_user=()
[ "$(id -u)" -ne 0 ] || as_user=(setpriv --reuid 65534 --regid 65534 --clear-groups)

# can_run COMMAND...: whether this machine can run the command, which a case needs.
can_run() {
    "$@" 2>/dev/null || { echo "SKIPPED: this machine cannot run \`$*\`" && false; }
}

# steps_of COMMAND...: the calls by which a command syncs, names and removes files, in order.
steps_of() {
    strace -o "$scratch/trace" -e 'trace=/^(fsync|syncfs|rename.*|unlink.*)$' "$@"
    grep -oE '^(fsync|syncfs|rename|unlink)' "$scratch/trace" | xargs
}

rm_syncs_the_output_and_its_name_before_it_removes_the_input() {
    can_run strace -o /dev/null true || return 0
    steps=$(steps_of anscomp c --rm a)
    [ "$steps" = "fsync rename fsync unlink" ] || fail "the steps were: $steps"
}

rm_into_a_folder_that_cannot_be_read_syncs_the_file_system() {
    can_run strace -o /dev/null "${as_user[@]}" true || return 0
    mkdir -m 333 drop
    [ ${#as_user[@]} -eq 0 ] || chown 65534 a
    steps=$(steps_of "${as_user[@]}" anscomp c --rm a -o drop/a.ans)
    chmod 755 drop
    [ "$steps" = "fsync rename syncfs unlink" ] || fail "the steps were: $steps"
    anscomp d -c drop/a.ans | cmp - "$scratch/content"
}

rm_keeps_the_input_if_a_sync_fails() {
    can_run strace -o /dev/null true || return 0
    for call in 1 2; do
        ! strace -o /dev/null -e "inject=fsync:error=EIO:when=$call" anscomp c -f --rm a 2>/dev/null ||
            fail "the failure of sync $call went unnoticed"
        [ -e a ] || fail "the input is gone"
    done
}

a_file_system_without_exclusive_renames_or_links_works_and_overwrites_nothing() {
    can_run strace -o /dev/null true || return 0
    crippled=(strace -o /dev/null -e inject=renameat2:error=EINVAL -e 'inject=/^link(at)?$:error=EPERM')
    "${crippled[@]}" anscomp c a
    anscomp d -c a.ans | cmp - a

    # The other file appears once the temporary one is there.
    mkfifo slow
    "${crippled[@]}" anscomp c -o out <slow 2>message &
    { await_temporary && echo theirs >out; } >slow
    ! wait $! || fail "it succeeded"
    grep -q 'already exists' message
    [ "$(cat out)" = theirs ] || fail "the other file was overwritten"
    expect_no_temporary
}

an_output_has_no_more_readers_than_its_input() {
    chmod 600 a
    can_run setfacl -m u:12345:r a || return 0
    anscomp c a
    diff <(getfacl -cn a) <(getfacl -cn a.ans)

    # The folder would let a user in whom the input keeps out.
    mkdir open
    setfacl -d -m u:12345:r open
    setfacl -b a
    chmod 640 a
    anscomp c a --output-dir open
    diff <(getfacl -cn a) <(getfacl -cn open/a.ans)
}

the_output_of_a_pipe_has_the_permissions_of_any_new_file_there() {
    mkdir private
    can_run setfacl -d -m u::rwx,g::-,o::- private || return 0
    umask 022
    echo content | anscomp c -o private/out
    touch private/new
    diff <(getfacl -cn private/new) <(getfacl -cn private/out)
}

process_1_ends_on_a_signal() {
    can_run unshare --pid --fork true || return 0
    mkfifo silent
    exec 3<>silent
    for signal in TERM INT; do
        # A background job would inherit an ignored SIGINT.
        env --default-signal unshare --pid --fork anscomp c -o out <silent 3>&- &
        await_temporary
        kill -s $signal "$(pgrep --parent $!)"
        status=0
        timeout 20 tail --pid $! -s 0.05 -f /dev/null || fail "SIG$signal did not end it"
        wait $! || status=$?
        [ $status -eq $((128 + $(kill -l $signal))) ] || fail "SIG$signal gave the status $status"
        expect_no_temporary
    done
}

it_works_below_a_folder_that_cannot_be_searched() {
    can_run "${as_user[@]}" true || return 0
    mkdir -p closed/open
    chmod 777 closed/open
    mv a closed/open
    cd closed/open
    closed=$(dirname "$PWD")
    chmod 0 "$closed"
    status=0
    "${as_user[@]}" sh -ec 'anscomp c --rm a; anscomp d -r . --output-dir new/er; touch b; ln -s b link
        anscomp d -f a.ans -o link' || status=$?
    chmod 755 "$closed"
    [ $status -eq 0 ] || fail "it did not"
    cmp new/er/a "$scratch/content"
    cmp b "$scratch/content"
}

await_temporary() {
    timeout 60 sh -c 'until ls .anscomp-* >/dev/null 2>&1; do sleep 0.01; done'
}

expect_no_temporary() {
    ! compgen -G '.anscomp-*' || fail "a temporary file is left"
}

for case in rm_syncs_the_output_and_its_name_before_it_removes_the_input \
    rm_into_a_folder_that_cannot_be_read_syncs_the_file_system \
    rm_keeps_the_input_if_a_sync_fails \
    a_file_system_without_exclusive_renames_or_links_works_and_overwrites_nothing \
    an_output_has_no_more_readers_than_its_input \
    the_output_of_a_pipe_has_the_permissions_of_any_new_file_there \
    process_1_ends_on_a_signal \
    it_works_below_a_folder_that_cannot_be_searched; do
    echo "${case//_/ }"
    mkdir -m 777 "$case"
    install -m 644 content "$case/a"
    (
        cd "$case"
        "$case"
    )
done
