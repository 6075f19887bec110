! Clusters points near two lines, through interfaces written from subspace.h.
program lines
    use, intrinsic :: iso_c_binding
    implicit none

    interface
        integer(c_int32_t) function options_create(out) bind(c, name="subspace_options_create")
            import
            type(c_ptr), intent(out) :: out
        end function
        integer(c_int32_t) function set_int(options, name, number) bind(c, name="subspace_options_set_int")
            import
            type(c_ptr), value :: options
            character(kind=c_char), intent(in) :: name(*)
            integer(c_int64_t), value :: number
        end function
        integer(c_int32_t) function data_dense(values, rows, columns, row_stride, column_stride, out) &
            bind(c, name="subspace_data_dense")
            import
            type(c_ptr), value :: values
            integer(c_int64_t), value :: rows, columns, row_stride, column_stride
            type(c_ptr), intent(out) :: out
        end function
        integer(c_int32_t) function mixture_create(options, out) bind(c, name="subspace_mixture_create")
            import
            type(c_ptr), value :: options
            type(c_ptr), intent(out) :: out
        end function
        integer(c_int32_t) function fit(mixture, table) bind(c, name="subspace_mixture_fit")
            import
            type(c_ptr), value :: mixture, table
        end function
        integer(c_int32_t) function get_dimensions(mixture, dimensions, length) &
            bind(c, name="subspace_mixture_dimensions")
            import
            type(c_ptr), value :: mixture
            integer(c_int32_t), intent(out) :: dimensions(*)
            integer(c_int64_t), value :: length
        end function
        type(c_ptr) function last_error() bind(c, name="subspace_last_error")
            import
        end function
        subroutine puts(text) bind(c)
            import
            type(c_ptr), value :: text
        end subroutine
    end interface
    procedure(puts), bind(c) :: subspace_options_free, subspace_data_free, subspace_mixture_free

    integer(c_int64_t), parameter :: rows = 400, columns = 3
    real(c_double), target :: x(rows, columns)
    real(c_double) :: along(rows)
    integer(c_int32_t) :: dimensions(2)
    type(c_ptr) :: options, table, mixture

    call random_init(repeatable=.true., image_distinct=.false.)
    call random_number(x)
    call random_number(along)
    x(1::2, 1) = x(1::2, 1) + 40 * along(1::2)
    x(2::2, 2) = x(2::2, 2) + 40 * along(2::2)

    call check(options_create(options))
    call check(set_int(options, "components" // c_null_char, 2_c_int64_t))
    ! Fortran's column-major array needs no copy: only its strides differ.
    call check(data_dense(c_loc(x), rows, columns, 1_c_int64_t, rows, table))
    call check(mixture_create(options, mixture))
    call check(fit(mixture, table))
    call check(get_dimensions(mixture, dimensions, 2_c_int64_t))
    print "(a, i0, a, i0)", "dimensions ", dimensions(1), " and ", dimensions(2)

    call subspace_mixture_free(mixture)
    call subspace_data_free(table)
    call subspace_options_free(options)
contains
    subroutine check(status)
        integer(c_int32_t), intent(in) :: status
        if (status /= 0) then
            call puts(last_error())
            error stop
        end if
    end subroutine
end program
