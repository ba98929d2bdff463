// Odeint allows std::ref and boost::ref around a System.
#pragma once

#include <boost/core/ref.hpp>

#include <functional>

namespace boost_si::detail {

template <class T>
T& unwrap(T& object)
{
    return object;
}

template <class T>
T& unwrap(std::reference_wrapper<T> object)
{
    return object.get();
}

template <class T>
T& unwrap(boost::reference_wrapper<T> object)
{
    return object.get();
}

} // namespace boost_si::detail
