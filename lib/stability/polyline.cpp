#include "stability/polyline.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "qtarget/detail/twin_formulas.hpp"
#include "qtarget/numbers.hpp"

namespace qtarget::detail {
namespace {

/// The polyline of periods is refined no further than this. Its error is then below the gap that
/// any search aims for.
constexpr double least_coarseness = 1e-7;
/// The polyline of λ gets no more vertices once its error in D, whose entries are of order 1, is
/// below this. Only a verdict depends on it.
constexpr double negligible_chord_error = 1e-6;

/// (1 − αμ)^period, which is an entry of D. The period may be infinite.
double retention(double alpha, double gram, double period) {
  const double share = alpha * gram;
  return share < 1 ? std::exp(period * std::log1p(-share)) : std::pow(1 - share, period);
}

/// A bound on the distance of |1 − αμ|^m from its chord, for m between two periods. It comes from
/// the second derivative, as for any linear interpolation.
double period_error(double alpha, const Vector& eigenvalues, double first, double last) {
  double largest = 0;
  for (const double gram : eigenvalues) {
    const double start = std::abs(retention(alpha, gram, first));
    const double log_change = (last - first) * std::log(std::abs(retention(alpha, gram, 1)));
    largest = std::max(largest, start * std::fmin(log_change * log_change / 8, 1));
  }
  return largest;
}

/// A polyline of periods whose error is about `coarseness`. Where 1 − αμ can be negative, the odd
/// and the even periods lie on two curves, and each gets its own vertices.
Polyline period_polyline_within(double alpha, const Vector& eigenvalues, double coarseness) {
  const double stride = alpha * eigenvalues.maxCoeff() > 1 ? 2 : 1;
  const auto slowest = [&](double period) {
    return std::max(std::abs(retention(alpha, eigenvalues.minCoeff(), period)),
                    std::abs(retention(alpha, eigenvalues.maxCoeff(), period)));
  };
  Polyline errors{{infinity, 0}};
  for (int start = 1; start <= stride; ++start) {
    double period = start;
    errors[period] = 0;
    while (slowest(period) > coarseness) {
      // A short period contracts little, and so can afford little error.
      const double allowed = coarseness * (1 - slowest(period));
      double step = stride * std::ceil(coarseness * period / stride);
      for (double longer = step;
           period_error(alpha, eigenvalues, period, period + longer) <= allowed;
           longer = stride * std::ceil(1.25 * longer / stride)) {
        step = longer;
      }
      const double error =
          step > stride ? period_error(alpha, eigenvalues, period, period + step) : 0;
      errors[period] = std::max(errors[period], error);
      errors[period += step] = error;
    }
    errors[infinity] = std::max(errors[infinity], slowest(period));
  }
  return errors;
}

/// A bound on the distance of D from its chord, for λ in an interval. Let t be the share of its
/// whole change that an entry of D has made. Each entry's t is a Möbius function of the t of the
/// least eigenvalue, which multiplies the odds t/(1 − t) by some q. The two shares then differ by
/// at most |√q − 1|/(√q + 1).
double lambda_error(double alpha, const Vector& eigenvalues, double from, double to) {
  const auto correction = [&](double lambda, double gram) {
    return correction_matrix(alpha, lambda, gram);
  };
  const double slowest =
      correction(to, eigenvalues.minCoeff()) / correction(from, eigenvalues.minCoeff());
  double largest = 0;
  for (const double gram : eigenvalues) {
    const double root = std::sqrt(correction(to, gram) / correction(from, gram) / slowest);
    const double change = alpha * gram * (1 / correction(to, gram) - 1 / correction(from, gram));
    largest = std::max(largest, std::abs(change * (root - 1)) / (root + 1));
  }
  return largest;
}

}  // namespace

Polyline period_polyline(double alpha, const Vector& eigenvalues, std::size_t most) {
  Polyline polyline = period_polyline_within(alpha, eigenvalues, 0.5);
  for (double coarseness = 0.25; coarseness > least_coarseness; coarseness /= 2) {
    Polyline finer = period_polyline_within(alpha, eigenvalues, coarseness);
    if (finer.size() > most) break;
    polyline = std::move(finer);
  }
  return polyline;
}

Polyline lambda_polyline(double alpha, const Vector& eigenvalues, double from, double to,
                         std::size_t points) {
  for (Polyline polyline{{from, 0}, {to, 0}};;) {
    double worst = 0;
    double middle = from;
    for (auto& point : polyline) point.second = 0;
    for (auto a = polyline.begin(), b = std::next(a); b != polyline.end(); ++a, ++b) {
      const double error = lambda_error(alpha, eigenvalues, a->first, b->first);
      a->second = std::max(a->second, error);
      b->second = error;
      if (error > worst) middle = (a->first + b->first) / 2;
      worst = std::max(worst, error);
    }
    if (polyline.size() >= points || worst < negligible_chord_error ||
        !polyline.emplace(middle, 0).second)
      return polyline;
  }
}

}  // namespace qtarget::detail
