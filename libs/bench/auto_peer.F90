! The problems of libs/bench/branches.cpp for AUTO-07p: values first, then slopes. Each starts from zero.
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
    integer :: ndim, icp(*), ijac
    double precision :: u(ndim), par(*), f(ndim), dfdu(*), dfdp(*)
    f(:ndim / 2) = u(ndim / 2 + 1:)
#if defined(DEMO_exp)
    f(2) = -par(1) * exp(u(1))
#elif defined(DEMO_ezp)
    f(3) = -par(1) * exp(u(1)) * cos(u(2))
    f(4) = -par(1) * exp(u(1)) * sin(u(2))
#else
    f(2) = u(1)**2 - par(1) * u(1)
#endif
end subroutine

subroutine stpnt(ndim, u, par, t)
    integer :: ndim
    double precision :: u(ndim), par(*), t
    u = 0
    par(1) = 0
end subroutine

subroutine bcnd(ndim, par, icp, nbc, u0, u1, fb, ijac, dbc)
    integer :: ndim, icp(*), nbc, ijac
    double precision :: par(*), u0(ndim), u1(ndim), fb(nbc), dbc(*)
    fb = [u0(:ndim / 2), u1(:ndim / 2)]
end subroutine

subroutine icnd
end subroutine

subroutine fopt
end subroutine

subroutine pvls
end subroutine
