#pragma once

#include <boost/multiprecision/cpp_bin_float.hpp>

namespace qtarget::detail {

/// A floating-point number with so many bits, and an exponent that no chain can exhaust.
template <unsigned Bits>
using BigFloat = boost::multiprecision::number<
    boost::multiprecision::cpp_bin_float<Bits, boost::multiprecision::digit_base_2>,
    boost::multiprecision::et_off>;

}  // namespace qtarget::detail
