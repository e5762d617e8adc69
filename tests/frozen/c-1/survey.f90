! Uses every procedure of the module that destripe.f90 does not, to do what survey.c does.
module survey
    use atmscal
    implicit none
    type :: limits
        real(c_double), allocatable :: highest_k(:)
    end type
contains
    subroutine release(state) bind(c, name="")
        type(c_ptr), value :: state
        type(limits), pointer :: kept
        call c_f_pointer(state, kept)
        deallocate (kept)
    end subroutine

    subroutine configure(host) bind(c, name="")
        type(atmscal_host), intent(in) :: host
        type(limits), pointer :: kept
        real(c_double), allocatable :: grid(:), ghz(:), polarization(:)
        character(:), allocatable :: text
        allocate (kept)
        kept%highest_k = atmscal_column(host, "limits", "limit_k", 0d0, 400d0) &
                         + atmscal_channel_numbers(host, "margin_k")
        call atmscal_keep(host, c_loc(kept), release)
        allocate (grid, source=atmscal_table_numbers(host, "limits", "grid"))
        allocate (ghz, source=atmscal_instrument(host, "frequency_ghz"))
        allocate (polarization, source=atmscal_instrument(host, "polarization"))
        call atmscal_table_text(host, "limits", "convention", text)
        if (atmscal_failed(host)) return
        if (text /= "radiance") call atmscal_fail(host, "limits", "convention", "is not `radiance`")
        call atmscal_text(host, "remark", text)
        call atmscal_log_line(host, ATMSCAL_WARNING, text)

        call atmscal_dimension(host, "fact", 9)
        call atmscal_constant(host, "told", "fact", "1", "What the host said", [real(c_double) :: &
            atmscal_number(host, "is_on"), merge(1, 0, atmscal_has(host, "limits", "absent")), &
            merge(1, 0, atmscal_has(host, "limits", "")), size(grid), grid(size(grid)), ghz(2), &
            polarization(3), sum(atmscal_instrument(host, "earth.step_deg")), atmscal_size(host, "fov")])
        call atmscal_uses(host, "radiance", ATMSCAL_READS)
        call atmscal_uses(host, "time", ATMSCAL_READS_FINAL)
        call atmscal_uses_own(host, "absent", ATMSCAL_READS_IF_PRESENT, ATMSCAL_F32, "", "1", "")
        call atmscal_uses_own(host, "last_time", ATMSCAL_CREATES, ATMSCAL_F64, "", "1", "Of the last FOV")
        call atmscal_uses_own(host, "is_lost", ATMSCAL_PUBLISHES, ATMSCAL_U32, "", "1", "Lacks any sample")
        call atmscal_flag(host, "warm", "Above the limit")
        call atmscal_flag(host, "no_data", "")
        call atmscal_correction(host, ATMSCAL_PRECEDES, "late")
        call atmscal_correction(host, ATMSCAL_EXCLUDES, "destriping", "it moves the limits")
    end subroutine

    subroutine process(host) bind(c, name="")
        type(atmscal_host), intent(in) :: host
        type(limits), pointer :: kept
        real(c_float), pointer :: radiance(:, :, :), absent(:)
        real(c_double), pointer :: last_time(:)
        integer(c_int64_t), pointer :: time(:, :)
        integer(c_int32_t), pointer :: is_lost(:)
        integer :: scan, channel, fov
        call c_f_pointer(atmscal_state(host), kept)
        call atmscal_field(host, "radiance", radiance)
        call atmscal_field(host, "time", time)
        call atmscal_field(host, "absent", absent)
        call atmscal_field(host, "last_time", last_time, writes=.true.)
        call atmscal_field(host, "is_lost", is_lost, writes=.true.)
        if (atmscal_failed(host)) return
        last_time = real(time(size(time, 1), :), c_double)
        if (associated(absent)) last_time = absent
        do scan = 1, size(radiance, 3)
            is_lost(scan) = merge(1, 0, atmscal_flagged(host, "no_data", scan))
            do channel = 1, size(radiance, 2)
                do fov = 1, size(radiance, 1)
                    if (radiance(fov, channel, scan) > kept%highest_k(channel)) &
                        call atmscal_set_flag(host, "warm", scan, channel, fov)
                end do
            end do
        end do
    end subroutine

    subroutine offer(host) bind(c, name="atmscal_c_plugin_1")
        type(atmscal_host), intent(in) :: host
        call atmscal_stage(host, "frozen/survey", 1, "Flags warm samples.", configure, process)
        call atmscal_takes_number(host, "margin_k", ATMSCAL_PER_CHANNEL, -5d0, 5d0, "Added to the limits.", 0.5d0)
        call atmscal_takes_number(host, "is_on", ATMSCAL_SWITCH, 0d0, 1d0, "Is only told.", 1d0)
        call atmscal_takes_text(host, "remark", "Is logged.", "nothing to say")
        call atmscal_takes_table(host, "limits")
    end subroutine
end module
