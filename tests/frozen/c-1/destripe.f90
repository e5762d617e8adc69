! The tutorial's stage, in Fortran.
module destripe
    use atmscal
    use, intrinsic :: ieee_arithmetic, only: ieee_is_nan, ieee_quiet_nan, ieee_value
    implicit none
contains
    real(c_double) function median(values)
        real(c_double), intent(in) :: values(:)
        real(c_double) :: sorted(size(values))
        integer :: at, place
        do at = 1, size(values)
            place = count(sorted(:at - 1) <= values(at)) + 1
            sorted(place + 1:at) = sorted(place:at - 1)
            sorted(place) = values(at)
        end do
        median = ieee_value(median, ieee_quiet_nan)
        if (size(values) > 0) median = (sorted((size(values) + 1)/2) + sorted(size(values)/2 + 1))/2
    end function

    ! `near` is one channel's (fov, scan), and `own` is one of those scans.
    real(c_double) function stripe_of(own, near)
        real(c_float), intent(in) :: own(:), near(:, :)
        logical :: is_known(size(near, 1), size(near, 2))
        real(c_double) :: mean(size(own))
        is_known = .not. ieee_is_nan(near)
        mean = sum(real(near, c_double), 2, is_known)/max(count(is_known, 2), 1)
        stripe_of = median(pack(own - mean, .not. ieee_is_nan(own)))
    end function

    subroutine configure(host) bind(c, name="")
        type(atmscal_host), intent(in) :: host
        call atmscal_uses(host, "radiance", ATMSCAL_UPDATES)
        call atmscal_uses_own(host, "stripe", ATMSCAL_PUBLISHES, ATMSCAL_F32, "channel", "K", &
                              "Stripe that was taken off")
        call atmscal_halo(host, nint(atmscal_number(host, "neighbours")))
        call atmscal_correction(host, ATMSCAL_APPLIES, "destriping")
    end subroutine

    subroutine process(host) bind(c, name="")
        type(atmscal_host), intent(in) :: host
        real(c_float), pointer :: radiance(:, :, :), stripe(:, :)
        integer :: neighbours, scans, first, last, scan, channel, low, high
        call atmscal_field(host, "radiance", radiance, writes=.true.)
        call atmscal_field(host, "stripe", stripe, writes=.true.)
        call atmscal_scans(host, scans, first, last)
        neighbours = nint(atmscal_number(host, "neighbours"))
        if (atmscal_failed(host)) return

        ! Every stripe is found before any is taken off, or a scan would see corrected neighbours.
        do scan = first, last
            low = max(scan - neighbours, 1)
            high = min(scan + neighbours, scans)
            do channel = 1, size(radiance, 2)
                stripe(channel, scan) = &
                    real(stripe_of(radiance(:, channel, scan), radiance(:, channel, low:high)), c_float)
            end do
        end do
        do scan = first, last
            radiance(:, :, scan) = radiance(:, :, scan) - spread(stripe(:, scan), 1, size(radiance, 1))
        end do
    end subroutine

    subroutine offer(host) bind(c, name="atmscal_c_plugin_1")
        type(atmscal_host), intent(in) :: host
        call atmscal_stage(host, "acme/destripe", 1, "Takes off each scan's offset from its neighbours.", &
                           configure, process)
        call atmscal_takes_number(host, "neighbours", ATMSCAL_WHOLE, 1d0, 50d0, &
                                  "How many scans on each side are neighbours.")
    end subroutine
end module
