! atmscal's C interface, version 1, for Fortran. atmscal.h says what each procedure does.
!
! Here places count from 1, a range includes its end, and a field's dimensions are the other way
! round: radiance(fov, channel, scan). Compile with -frecursive, and save no variable, since many
! threads run `process` at once. A local variable that is declared with a value is a saved one.
module atmscal
    use, intrinsic :: iso_c_binding
    implicit none
    real(c_double), parameter, private :: NAN = transfer(-1_c_int64_t, 0.0_c_double)
    private :: terminated, from_c, copied, from_zero, lend
    private :: f32_1, f32_2, f32_3, f32_4, f64_1, f64_2, f64_3, f64_4, &
            i64_1, i64_2, i64_3, u32_1, u32_2, u32_3

    integer, parameter :: ATMSCAL_REAL = 1, ATMSCAL_WHOLE = 2, ATMSCAL_SWITCH = 3, ATMSCAL_PER_CHANNEL = 4
    integer, parameter :: ATMSCAL_F32 = 1, ATMSCAL_F64 = 2, ATMSCAL_I64 = 3, ATMSCAL_U32 = 4
    integer, parameter :: ATMSCAL_READS = 1, ATMSCAL_READS_FINAL = 2, ATMSCAL_READS_IF_PRESENT = 3
    integer, parameter :: ATMSCAL_UPDATES = 4, ATMSCAL_CREATES = 5, ATMSCAL_PUBLISHES = 6
    integer, parameter :: ATMSCAL_APPLIES = 1, ATMSCAL_PRECEDES = 2, ATMSCAL_EXCLUDES = 3
    integer, parameter :: ATMSCAL_WARNING = 2, ATMSCAL_NOTE = 3, ATMSCAL_DETAIL = 4

    ! Pass it on as it came: a copy of it is no host.
    type, bind(c) :: atmscal_host
        type(c_funptr) :: stage, takes_number, takes_text, takes_table
        type(c_funptr) :: number, per_channel, text, has, column, table_numbers, table_text, instrument, size
        type(c_funptr) :: uses, uses_own, constant, dimension, flag, halo, correction, keep
        type(c_funptr) :: state, scans, read_field, write_field, set_flag, flagged
        type(c_funptr) :: fail, failed, log_line, extension
    end type

    type, private :: lent
        type(c_ptr) :: address
        integer(c_int) :: sizes(4)
    end type

    abstract interface
        ! A stage's `configure` and `process`.
        subroutine atmscal_function(host) bind(c)
            import
            type(atmscal_host), intent(in) :: host
        end subroutine
        subroutine atmscal_release(state) bind(c)
            import
            type(c_ptr), value :: state
        end subroutine
        subroutine atmscal_text_to_nothing(host, text) bind(c)
            import
            type(atmscal_host), intent(in) :: host
            character(c_char), intent(in) :: text(*)
        end subroutine
        type(c_ptr) function atmscal_text_to_address(host, text) bind(c)
            import
            type(atmscal_host), intent(in) :: host
            character(c_char), intent(in) :: text(*)
        end function
        subroutine atmscal_text_and_int(host, text, number) bind(c)
            import
            type(atmscal_host), intent(in) :: host
            character(c_char), intent(in) :: text(*)
            integer(c_int), value :: number
        end subroutine
        subroutine atmscal_int_and_text(host, number, text) bind(c)
            import
            type(atmscal_host), intent(in) :: host
            integer(c_int), value :: number
            character(c_char), intent(in) :: text(*)
        end subroutine
    end interface

    ! Points an array at a field of its type and rank. To change the field, give `writes=.true.`. On failure,
    ! or for an absent field that was to be read if present, the array is not associated.
    interface atmscal_field
        module procedure f32_1, f32_2, f32_3, f32_4, f64_1, f64_2, f64_3, f64_4, &
            i64_1, i64_2, i64_3, u32_1, u32_2, u32_3
    end interface

contains

    ! In atmscal_c_plugin_1.

    subroutine atmscal_stage(host, name, version, help, configure, process)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: name, help
        integer, intent(in) :: version
        procedure(atmscal_function) :: configure, process
        abstract interface
            subroutine member(host, name, version, help, configure, process) bind(c)
                import
                type(atmscal_host), intent(in) :: host
                character(c_char), intent(in) :: name(*), help(*)
                integer(c_int), value :: version
                type(c_funptr), value :: configure, process
            end subroutine
        end interface
        procedure(member), pointer :: in_c
        call c_f_procpointer(host%stage, in_c)
        call in_c(host, terminated(name), version, terminated(help), c_funloc(configure), c_funloc(process))
    end subroutine

    ! With no `default` it is required.
    subroutine atmscal_takes_number(host, name, kind, low, high, help, default)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: name, help
        integer, intent(in) :: kind
        real(c_double), intent(in) :: low, high
        real(c_double), intent(in), optional :: default
        real(c_double) :: fallback
        abstract interface
            subroutine member(host, name, kind, low, high, fallback, help) bind(c)
                import
                type(atmscal_host), intent(in) :: host
                character(c_char), intent(in) :: name(*), help(*)
                integer(c_int), value :: kind
                real(c_double), value :: low, high, fallback
            end subroutine
        end interface
        procedure(member), pointer :: in_c
        call c_f_procpointer(host%takes_number, in_c)
        fallback = NAN
        if (present(default)) fallback = default
        call in_c(host, terminated(name), kind, low, high, fallback, terminated(help))
    end subroutine

    subroutine atmscal_takes_text(host, name, help, default)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: name, help
        character(*), intent(in), optional :: default
        abstract interface
            subroutine member(host, name, fallback, help) bind(c)
                import
                type(atmscal_host), intent(in) :: host
                character(c_char), intent(in) :: name(*), help(*)
                character(c_char), intent(in), optional :: fallback(*)
            end subroutine
        end interface
        procedure(member), pointer :: in_c
        call c_f_procpointer(host%takes_text, in_c)
        if (present(default)) then
            call in_c(host, terminated(name), terminated(default), terminated(help))
        else
            call in_c(host, terminated(name), help=terminated(help))
        end if
    end subroutine

    subroutine atmscal_takes_table(host, table)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: table
        procedure(atmscal_text_to_nothing), pointer :: in_c
        call c_f_procpointer(host%takes_table, in_c)
        call in_c(host, terminated(table))
    end subroutine

    ! In `configure` and `process`. On failure an array is NaN for each channel, or else empty.

    real(c_double) function atmscal_number(host, setting)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: setting
        abstract interface
            real(c_double) function member(host, setting) bind(c)
                import
                type(atmscal_host), intent(in) :: host
                character(c_char), intent(in) :: setting(*)
            end function
        end interface
        procedure(member), pointer :: in_c
        call c_f_procpointer(host%number, in_c)
        atmscal_number = in_c(host, terminated(setting))
    end function

    ! A setting of the kind ATMSCAL_PER_CHANNEL.
    function atmscal_channel_numbers(host, setting) result(values)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: setting
        real(c_double), allocatable :: values(:)
        procedure(atmscal_text_to_address), pointer :: in_c
        call c_f_procpointer(host%per_channel, in_c)
        call copied(in_c(host, terminated(setting)), atmscal_size(host, "channel"), values)
    end function

    ! It is no function, since gfortran keeps the length of such a result where all threads share it.
    subroutine atmscal_text(host, setting, text)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: setting
        character(:), allocatable, intent(out) :: text
        procedure(atmscal_text_to_address), pointer :: in_c
        call c_f_procpointer(host%text, in_c)
        call from_c(in_c(host, terminated(setting)), text)
    end subroutine

    ! An empty `key` asks for the table itself.
    logical function atmscal_has(host, table, key)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: table, key
        abstract interface
            integer(c_int) function member(host, table, key) bind(c)
                import
                type(atmscal_host), intent(in) :: host
                character(c_char), intent(in) :: table(*), key(*)
            end function
        end interface
        procedure(member), pointer :: in_c
        call c_f_procpointer(host%has, in_c)
        atmscal_has = in_c(host, terminated(table), terminated(key)) /= 0
    end function

    function atmscal_column(host, table, key, low, high) result(values)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: table, key
        real(c_double), intent(in) :: low, high
        real(c_double), allocatable :: values(:)
        abstract interface
            type(c_ptr) function member(host, table, key, low, high) bind(c)
                import
                type(atmscal_host), intent(in) :: host
                character(c_char), intent(in) :: table(*), key(*)
                real(c_double), value :: low, high
            end function
        end interface
        procedure(member), pointer :: in_c
        call c_f_procpointer(host%column, in_c)
        call copied(in_c(host, terminated(table), terminated(key), low, high), atmscal_size(host, "channel"), values)
    end function

    function atmscal_table_numbers(host, table, key) result(values)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: table, key
        real(c_double), allocatable :: values(:)
        integer(c_int) :: count(1)
        type(c_ptr) :: address
        abstract interface
            type(c_ptr) function member(host, table, key, count) bind(c)
                import
                type(atmscal_host), intent(in) :: host
                character(c_char), intent(in) :: table(*), key(*)
                integer(c_int), intent(inout) :: count(*)
            end function
        end interface
        procedure(member), pointer :: in_c
        call c_f_procpointer(host%table_numbers, in_c)
        count = 0
        address = in_c(host, terminated(table), terminated(key), count)
        call copied(address, count(1), values)
    end function

    subroutine atmscal_table_text(host, table, key, text)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: table, key
        character(:), allocatable, intent(out) :: text
        abstract interface
            type(c_ptr) function member(host, table, key) bind(c)
                import
                type(atmscal_host), intent(in) :: host
                character(c_char), intent(in) :: table(*), key(*)
            end function
        end interface
        procedure(member), pointer :: in_c
        call c_f_procpointer(host%table_text, in_c)
        call from_c(in_c(host, terminated(table), terminated(key)), text)
    end subroutine

    function atmscal_instrument(host, key) result(values)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: key
        real(c_double), allocatable :: values(:)
        integer(c_int) :: count(1)
        type(c_ptr) :: address
        abstract interface
            type(c_ptr) function member(host, key, count) bind(c)
                import
                type(atmscal_host), intent(in) :: host
                character(c_char), intent(in) :: key(*)
                integer(c_int), intent(inout) :: count(*)
            end function
        end interface
        procedure(member), pointer :: in_c
        call c_f_procpointer(host%instrument, in_c)
        count = 0
        address = in_c(host, terminated(key), count)
        call copied(address, count(1), values)
    end function

    integer function atmscal_size(host, dimension)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: dimension
        abstract interface
            integer(c_int) function member(host, dimension) bind(c)
                import
                type(atmscal_host), intent(in) :: host
                character(c_char), intent(in) :: dimension(*)
            end function
        end interface
        procedure(member), pointer :: in_c
        call c_f_procpointer(host%size, in_c)
        atmscal_size = in_c(host, terminated(dimension))
    end function

    ! In `configure`. Dimensions are named in the order of atmscal.h, as in "channel fov".

    subroutine atmscal_uses(host, field, access)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: field
        integer, intent(in) :: access
        procedure(atmscal_text_and_int), pointer :: in_c
        call c_f_procpointer(host%uses, in_c)
        call in_c(host, terminated(field), access)
    end subroutine

    subroutine atmscal_uses_own(host, field, access, type, dimensions, unit, help)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: field, dimensions, unit, help
        integer, intent(in) :: access, type
        abstract interface
            subroutine member(host, field, access, type, dimensions, unit, help) bind(c)
                import
                type(atmscal_host), intent(in) :: host
                character(c_char), intent(in) :: field(*), dimensions(*), unit(*), help(*)
                integer(c_int), value :: access, type
            end subroutine
        end interface
        procedure(member), pointer :: in_c
        call c_f_procpointer(host%uses_own, in_c)
        call in_c(host, terminated(field), access, type, terminated(dimensions), terminated(unit), terminated(help))
    end subroutine

    subroutine atmscal_constant(host, name, dimensions, unit, help, values)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: name, dimensions, unit, help
        real(c_double), intent(in) :: values(:)
        abstract interface
            subroutine member(host, name, dimensions, unit, help, values, count) bind(c)
                import
                type(atmscal_host), intent(in) :: host
                character(c_char), intent(in) :: name(*), dimensions(*), unit(*), help(*)
                real(c_double), intent(in) :: values(*)
                integer(c_int), value :: count
            end subroutine
        end interface
        procedure(member), pointer :: in_c
        call c_f_procpointer(host%constant, in_c)
        call in_c(host, terminated(name), terminated(dimensions), terminated(unit), terminated(help), &
                  values, size(values))
    end subroutine

    subroutine atmscal_dimension(host, name, size)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: name
        integer, intent(in) :: size
        procedure(atmscal_text_and_int), pointer :: in_c
        call c_f_procpointer(host%dimension, in_c)
        call in_c(host, terminated(name), size)
    end subroutine

    ! For a standard flag `help` may be empty.
    subroutine atmscal_flag(host, name, help)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: name, help
        abstract interface
            subroutine member(host, name, help) bind(c)
                import
                type(atmscal_host), intent(in) :: host
                character(c_char), intent(in) :: name(*), help(*)
            end subroutine
        end interface
        procedure(member), pointer :: in_c
        call c_f_procpointer(host%flag, in_c)
        call in_c(host, terminated(name), terminated(help))
    end subroutine

    subroutine atmscal_halo(host, scans)
        type(atmscal_host), intent(in) :: host
        integer, intent(in) :: scans
        abstract interface
            subroutine member(host, scans) bind(c)
                import
                type(atmscal_host), intent(in) :: host
                integer(c_int), value :: scans
            end subroutine
        end interface
        procedure(member), pointer :: in_c
        call c_f_procpointer(host%halo, in_c)
        call in_c(host, scans)
    end subroutine

    subroutine atmscal_correction(host, relation, name, reason)
        type(atmscal_host), intent(in) :: host
        integer, intent(in) :: relation
        character(*), intent(in) :: name
        character(*), intent(in), optional :: reason
        abstract interface
            subroutine member(host, relation, name, reason) bind(c)
                import
                type(atmscal_host), intent(in) :: host
                integer(c_int), value :: relation
                character(c_char), intent(in) :: name(*)
                character(c_char), intent(in), optional :: reason(*)
            end subroutine
        end interface
        procedure(member), pointer :: in_c
        call c_f_procpointer(host%correction, in_c)
        if (present(reason)) then
            call in_c(host, relation, terminated(name), terminated(reason))
        else
            call in_c(host, relation, terminated(name))
        end if
    end subroutine

    subroutine atmscal_keep(host, state, release)
        type(atmscal_host), intent(in) :: host
        type(c_ptr), intent(in) :: state
        procedure(atmscal_release) :: release
        abstract interface
            subroutine member(host, state, release) bind(c)
                import
                type(atmscal_host), intent(in) :: host
                type(c_ptr), value :: state
                type(c_funptr), value :: release
            end subroutine
        end interface
        procedure(member), pointer :: in_c
        call c_f_procpointer(host%keep, in_c)
        call in_c(host, state, c_funloc(release))
    end subroutine

    ! In `process`.

    type(c_ptr) function atmscal_state(host)
        type(atmscal_host), intent(in) :: host
        abstract interface
            type(c_ptr) function member(host) bind(c)
                import
                type(atmscal_host), intent(in) :: host
            end function
        end interface
        procedure(member), pointer :: in_c
        call c_f_procpointer(host%state, in_c)
        atmscal_state = in_c(host)
    end function

    ! How many scans the block has, and the first and the last whose results are kept.
    subroutine atmscal_scans(host, scans, first, last)
        type(atmscal_host), intent(in) :: host
        integer, intent(out) :: scans, first, last
        abstract interface
            integer(c_int) function member(host, first, end) bind(c)
                import
                type(atmscal_host), intent(in) :: host
                integer(c_int), intent(out) :: first, end
            end function
        end interface
        procedure(member), pointer :: in_c
        call c_f_procpointer(host%scans, in_c)
        scans = in_c(host, first, last)
        first = first + 1
    end subroutine

    ! With no `channel` or no `fov`, it is every one.
    subroutine atmscal_set_flag(host, flag, scan, channel, fov)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: flag
        integer, intent(in) :: scan
        integer, intent(in), optional :: channel, fov
        abstract interface
            subroutine member(host, flag, scan, channel, fov) bind(c)
                import
                type(atmscal_host), intent(in) :: host
                character(c_char), intent(in) :: flag(*)
                integer(c_int), value :: scan, channel, fov
            end subroutine
        end interface
        procedure(member), pointer :: in_c
        call c_f_procpointer(host%set_flag, in_c)
        call in_c(host, terminated(flag), from_zero(scan), from_zero(channel), from_zero(fov))
    end subroutine

    logical function atmscal_flagged(host, flag, scan, channel, fov)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: flag
        integer, intent(in) :: scan
        integer, intent(in), optional :: channel, fov
        abstract interface
            integer(c_int) function member(host, flag, scan, channel, fov) bind(c)
                import
                type(atmscal_host), intent(in) :: host
                character(c_char), intent(in) :: flag(*)
                integer(c_int), value :: scan, channel, fov
            end function
        end interface
        procedure(member), pointer :: in_c
        call c_f_procpointer(host%flagged, in_c)
        atmscal_flagged = in_c(host, terminated(flag), from_zero(scan), from_zero(channel), from_zero(fov)) /= 0
    end function

    subroutine f32_1(host, field, array, writes)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: field
        real(c_float), pointer, intent(out) :: array(:)
        logical, intent(in), optional :: writes
        type(lent) :: it
        it = lend(host, field, ATMSCAL_F32, 1, writes)
        call c_f_pointer(it%address, array, it%sizes(:1))
    end subroutine

    subroutine f32_2(host, field, array, writes)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: field
        real(c_float), pointer, intent(out) :: array(:, :)
        logical, intent(in), optional :: writes
        type(lent) :: it
        it = lend(host, field, ATMSCAL_F32, 2, writes)
        call c_f_pointer(it%address, array, it%sizes(:2))
    end subroutine

    subroutine f32_3(host, field, array, writes)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: field
        real(c_float), pointer, intent(out) :: array(:, :, :)
        logical, intent(in), optional :: writes
        type(lent) :: it
        it = lend(host, field, ATMSCAL_F32, 3, writes)
        call c_f_pointer(it%address, array, it%sizes(:3))
    end subroutine

    subroutine f32_4(host, field, array, writes)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: field
        real(c_float), pointer, intent(out) :: array(:, :, :, :)
        logical, intent(in), optional :: writes
        type(lent) :: it
        it = lend(host, field, ATMSCAL_F32, 4, writes)
        call c_f_pointer(it%address, array, it%sizes(:4))
    end subroutine

    subroutine f64_1(host, field, array, writes)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: field
        real(c_double), pointer, intent(out) :: array(:)
        logical, intent(in), optional :: writes
        type(lent) :: it
        it = lend(host, field, ATMSCAL_F64, 1, writes)
        call c_f_pointer(it%address, array, it%sizes(:1))
    end subroutine

    subroutine f64_2(host, field, array, writes)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: field
        real(c_double), pointer, intent(out) :: array(:, :)
        logical, intent(in), optional :: writes
        type(lent) :: it
        it = lend(host, field, ATMSCAL_F64, 2, writes)
        call c_f_pointer(it%address, array, it%sizes(:2))
    end subroutine

    subroutine f64_3(host, field, array, writes)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: field
        real(c_double), pointer, intent(out) :: array(:, :, :)
        logical, intent(in), optional :: writes
        type(lent) :: it
        it = lend(host, field, ATMSCAL_F64, 3, writes)
        call c_f_pointer(it%address, array, it%sizes(:3))
    end subroutine

    subroutine f64_4(host, field, array, writes)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: field
        real(c_double), pointer, intent(out) :: array(:, :, :, :)
        logical, intent(in), optional :: writes
        type(lent) :: it
        it = lend(host, field, ATMSCAL_F64, 4, writes)
        call c_f_pointer(it%address, array, it%sizes(:4))
    end subroutine

    subroutine i64_1(host, field, array, writes)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: field
        integer(c_int64_t), pointer, intent(out) :: array(:)
        logical, intent(in), optional :: writes
        type(lent) :: it
        it = lend(host, field, ATMSCAL_I64, 1, writes)
        call c_f_pointer(it%address, array, it%sizes(:1))
    end subroutine

    subroutine i64_2(host, field, array, writes)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: field
        integer(c_int64_t), pointer, intent(out) :: array(:, :)
        logical, intent(in), optional :: writes
        type(lent) :: it
        it = lend(host, field, ATMSCAL_I64, 2, writes)
        call c_f_pointer(it%address, array, it%sizes(:2))
    end subroutine

    subroutine i64_3(host, field, array, writes)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: field
        integer(c_int64_t), pointer, intent(out) :: array(:, :, :)
        logical, intent(in), optional :: writes
        type(lent) :: it
        it = lend(host, field, ATMSCAL_I64, 3, writes)
        call c_f_pointer(it%address, array, it%sizes(:3))
    end subroutine

    subroutine u32_1(host, field, array, writes)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: field
        integer(c_int32_t), pointer, intent(out) :: array(:)
        logical, intent(in), optional :: writes
        type(lent) :: it
        it = lend(host, field, ATMSCAL_U32, 1, writes)
        call c_f_pointer(it%address, array, it%sizes(:1))
    end subroutine

    subroutine u32_2(host, field, array, writes)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: field
        integer(c_int32_t), pointer, intent(out) :: array(:, :)
        logical, intent(in), optional :: writes
        type(lent) :: it
        it = lend(host, field, ATMSCAL_U32, 2, writes)
        call c_f_pointer(it%address, array, it%sizes(:2))
    end subroutine

    subroutine u32_3(host, field, array, writes)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: field
        integer(c_int32_t), pointer, intent(out) :: array(:, :, :)
        logical, intent(in), optional :: writes
        type(lent) :: it
        it = lend(host, field, ATMSCAL_U32, 3, writes)
        call c_f_pointer(it%address, array, it%sizes(:3))
    end subroutine

    ! Anywhere.

    ! `table` and `key` may be empty.
    subroutine atmscal_fail(host, table, key, message)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: table, key, message
        abstract interface
            subroutine member(host, table, key, message) bind(c)
                import
                type(atmscal_host), intent(in) :: host
                character(c_char), intent(in) :: table(*), key(*), message(*)
            end subroutine
        end interface
        procedure(member), pointer :: in_c
        call c_f_procpointer(host%fail, in_c)
        call in_c(host, terminated(table), terminated(key), terminated(message))
    end subroutine

    logical function atmscal_failed(host)
        type(atmscal_host), intent(in) :: host
        abstract interface
            integer(c_int) function member(host) bind(c)
                import
                type(atmscal_host), intent(in) :: host
            end function
        end interface
        procedure(member), pointer :: in_c
        call c_f_procpointer(host%failed, in_c)
        atmscal_failed = in_c(host) /= 0
    end function

    subroutine atmscal_log_line(host, level, message)
        type(atmscal_host), intent(in) :: host
        integer, intent(in) :: level
        character(*), intent(in) :: message
        procedure(atmscal_int_and_text), pointer :: in_c
        call c_f_procpointer(host%log_line, in_c)
        call in_c(host, level, terminated(message))
    end subroutine

    ! The module's own.

    type(lent) function lend(host, field, type, rank, writes)
        type(atmscal_host), intent(in) :: host
        character(*), intent(in) :: field
        integer, intent(in) :: type, rank
        logical, intent(in), optional :: writes
        abstract interface
            type(c_ptr) function member(host, field, type, rank, sizes) bind(c)
                import
                type(atmscal_host), intent(in) :: host
                character(c_char), intent(in) :: field(*)
                integer(c_int), value :: type, rank
                integer(c_int), intent(inout) :: sizes(*)
            end function
        end interface
        procedure(member), pointer :: in_c
        call c_f_procpointer(host%read_field, in_c)
        if (present(writes)) then
            if (writes) call c_f_procpointer(host%write_field, in_c)
        end if
        lend%sizes = 0
        lend%address = in_c(host, terminated(field), type, rank, lend%sizes)
        lend%sizes(:rank) = lend%sizes(rank:1:-1)
    end function

    pure function terminated(text)
        character(*), intent(in) :: text
        character(len_trim(text) + 1, c_char) :: terminated
        terminated = text(:len_trim(text))//c_null_char
    end function

    ! A place below 1 must not become ATMSCAL_ALL.
    pure integer(c_int) function from_zero(place)
        integer, intent(in), optional :: place
        from_zero = -1
        if (present(place)) from_zero = merge(place - 1, place - 2, place > 0)
    end function

    subroutine from_c(address, text)
        type(c_ptr), intent(in) :: address
        character(:), allocatable, intent(out) :: text
        character(c_char), pointer :: letters(:)
        text = ""
        if (.not. c_associated(address)) return
        call c_f_pointer(address, letters, [huge(0)])
        do while (letters(len(text) + 1) /= c_null_char)
            text = text//letters(len(text) + 1)
        end do
    end subroutine

    subroutine copied(address, count, values)
        type(c_ptr), intent(in) :: address
        integer, intent(in) :: count
        real(c_double), allocatable, intent(out) :: values(:)
        real(c_double), pointer :: numbers(:)
        allocate (values(count), source=NAN)
        if (.not. c_associated(address)) return
        call c_f_pointer(address, numbers, [count])
        values = numbers
    end subroutine
end module
