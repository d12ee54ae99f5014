// Eight doubles, in as many registers as an instruction set needs.
#pragma once

#include <cstddef>
#include <cstring>
#include <type_traits>

#if defined(__x86_64__)
#define QTARGET_AVX2_UNFUSED gnu::target("avx2")
#define QTARGET_AVX2 gnu::target("avx2,fma")
#define QTARGET_AVX512 gnu::target("avx512f,avx512dq,avx512vl,avx2,fma")
#endif

// A kernel must be one function to be compiled for one instruction set. GCC's `flatten` inlines to
// any depth. Clang's stops after one call, so there the parts of a kernel go between these marks.
// Without optimisation that would gain nothing, and take minutes to compile.
#if defined(__clang__) && defined(__OPTIMIZE__)
#define QTARGET_BEGIN_INLINE \
  _Pragma("clang attribute push(__attribute__((always_inline)), apply_to = function)")
#define QTARGET_END_INLINE _Pragma("clang attribute pop")
#else
#define QTARGET_BEGIN_INLINE
#define QTARGET_END_INLINE
#endif

namespace qtarget::detail {

inline constexpr std::size_t pack_width = 8;

// Compilers settle how to compare, broadcast and split a vector before they inline. So these
// are compiled for the register's own instruction set, and take it by reference.
using Double2 = double __attribute__((vector_size(16)));
inline void keep_larger(Double2& a, const Double2& b) { a = a > b ? a : b; }
inline void broadcast(Double2& a, double x) { a = Double2{x, x}; }
inline double add_across(const Double2& a) { return a[0] + a[1]; }
inline double largest_across(const Double2& a, const Double2& b, const Double2& c,
                             const Double2& d) {
  Double2 sums = Double2{a[0], b[0]} + Double2{a[1], b[1]};
  keep_larger(sums, Double2{c[0], d[0]} + Double2{c[1], d[1]});
  return sums[0] > sums[1] ? sums[0] : sums[1];
}

#if defined(__x86_64__)
using Double4 = double __attribute__((vector_size(32)));
[[QTARGET_AVX2_UNFUSED]] inline void keep_larger(Double4& a, const Double4& b) {
  a = a > b ? a : b;
}
[[QTARGET_AVX2_UNFUSED]] inline void broadcast(Double4& a, double x) { a = Double4{x, x, x, x}; }
[[QTARGET_AVX2_UNFUSED]] inline double add_across(const Double4& a) {
  Double2 halves[2];
  std::memcpy(halves, &a, sizeof a);
  return add_across(halves[0] + halves[1]);
}
[[QTARGET_AVX2_UNFUSED]] inline double largest_across(const Double4& a, const Double4& b,
                                                      const Double4& c, const Double4& d) {
  const Double4 ab = Double4{a[0], b[0], a[2], b[2]} + Double4{a[1], b[1], a[3], b[3]};
  const Double4 cd = Double4{c[0], d[0], c[2], d[2]} + Double4{c[1], d[1], c[3], d[3]};
  Double2 sums = Double2{ab[0], ab[1]} + Double2{ab[2], ab[3]};
  keep_larger(sums, Double2{cd[0], cd[1]} + Double2{cd[2], cd[3]});
  return sums[0] > sums[1] ? sums[0] : sums[1];
}

using Double8 = double __attribute__((vector_size(64)));
[[QTARGET_AVX512]] inline void keep_larger(Double8& a, const Double8& b) { a = a > b ? a : b; }
[[QTARGET_AVX512]] inline void broadcast(Double8& a, double x) {
  a = Double8{x, x, x, x, x, x, x, x};
}
[[QTARGET_AVX512]] inline Double4 add_halves(const Double8& a) {
  Double4 halves[2];
  std::memcpy(halves, &a, sizeof a);
  return halves[0] + halves[1];
}
[[QTARGET_AVX512]] inline double add_across(const Double8& a) { return add_across(add_halves(a)); }
[[QTARGET_AVX512]] inline double largest_across(const Double8& a, const Double8& b,
                                                const Double8& c, const Double8& d) {
  return largest_across(add_halves(a), add_halves(b), add_halves(c), add_halves(d));
}
#endif

QTARGET_BEGIN_INLINE

/// `width` doubles: one for each of eight agents, or some features or actions of one agent.
template <class Register, std::size_t width = pack_width>
class alignas(width * sizeof(double)) Pack {
 public:
  Pack() = default;
  Pack(double x) {
    each([&](auto i) { broadcast(part_[i], x); });
  }
  /// Written out so that a Pack is passed in memory, which every instruction set agrees on.
  Pack(const Pack& other) { *this = other; }
  Pack& operator=(const Pack& other) {
    each([&](auto i) { part_[i] = other.part_[i]; });
    return *this;
  }

  /// Both need an address that is aligned as a Pack is.
  static Pack load(const double* from) {
    Pack x;
    each([&](auto i) { x.part_[i] = reinterpret_cast<const Register*>(from)[i]; });
    return x;
  }
  friend void store(double* to, const Pack& x) {
    each([&](auto i) { reinterpret_cast<Register*>(to)[i] = x.part_[i]; });
  }

  friend Pack operator+(const Pack& a, const Pack& b) {
    return a.combined(b, [](Register& x, const Register& y) { x += y; });
  }
  friend Pack operator-(const Pack& a, const Pack& b) {
    return a.combined(b, [](Register& x, const Register& y) { x -= y; });
  }
  friend Pack operator*(const Pack& a, const Pack& b) {
    return a.combined(b, [](Register& x, const Register& y) { x *= y; });
  }
  friend Pack operator/(const Pack& a, const Pack& b) {
    return a.combined(b, [](Register& x, const Register& y) { x /= y; });
  }
  friend Pack larger(const Pack& a, const Pack& b) {
    return a.combined(b, [](Register& x, const Register& y) { keep_larger(x, y); });
  }

  double sum() const {
    Register total;
    fold(total);
    return add_across(total);
  }
  friend double largest_sum(const Pack& a, const Pack& b, const Pack& c, const Pack& d) {
    Register w, x, y, z;
    a.fold(w), b.fold(x), c.fold(y), d.fold(z);
    return largest_across(w, x, y, z);
  }

 private:
  void fold(Register& total) const {
    total = part_[0];
    each([&](auto i) {
      if (i > 0) total += part_[i];
    });
  }

  static constexpr std::size_t parts = width * sizeof(double) / sizeof(Register);

  /// A loop with constant indices, so that the parts stay in registers.
  template <std::size_t i = 0, class Visit>
  static void each(const Visit& visit) {
    visit(std::integral_constant<std::size_t, i>{});
    if constexpr (i + 1 < parts) each<i + 1>(visit);
  }

  template <class Operation>
  Pack combined(const Pack& other, Operation operation) const {
    Pack x = *this;
    each([&](auto i) { operation(x.part_[i], other.part_[i]); });
    return x;
  }

  Register part_[parts];
};

/// A Real is a double or a Pack, and these treat the two alike.
template <class Real>
inline constexpr std::size_t width_of = sizeof(Real) / sizeof(double);

template <class Real>
Real load(const double* from) {
  if constexpr (width_of<Real> == 1) {
    return *from;
  } else {
    return Real::load(from);
  }
}
inline void store(double* to, double x) { *to = x; }
inline double larger(double a, double b) { return a > b ? a : b; }

template <class Real>
void increase(double* at, const Real& change) {
  store(at, load<Real>(at) + change);
}

QTARGET_END_INLINE

}  // namespace qtarget::detail
