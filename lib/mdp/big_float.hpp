// Floating-point numbers with more digits and a wider exponent than a double, from
// Boost.Multiprecision. They are slow, and are used only for the chains on which doubles fail.
#pragma once

#include <boost/multiprecision/cpp_bin_float.hpp>

namespace qtarget::detail {

/// A floating-point number with so many bits, and an exponent that no chain can exhaust.
template <unsigned Bits>
using BigFloat = boost::multiprecision::number<
    boost::multiprecision::cpp_bin_float<Bits, boost::multiprecision::digit_base_2>,
    boost::multiprecision::et_off>;

/// The precision that is tried first where a double's is not enough.
inline constexpr unsigned wide_bits = 256;
using WideFloat = BigFloat<wide_bits>;

}  // namespace qtarget::detail
