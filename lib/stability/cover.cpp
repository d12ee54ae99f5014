#include "stability/cover.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "qtarget/numbers.hpp"
#include "stability/response.hpp"

namespace qtarget::detail {
namespace {

/// How far |1 − αμ|^m strays from its chord, for m between two periods.
double period_error(double alpha, const Vector& eigenvalues, double first, double last) {
  double largest = 0;
  for (const double gram : eigenvalues) {
    const double start = std::abs(retention(alpha, gram, first));
    const double bend = (last - first) * std::log(std::abs(retention(alpha, gram, 1)));
    largest = std::max(largest, start * std::fmin(bend * bend / 8, 1));
  }
  return largest;
}

/// Where 1 − αμ can be negative, odd and even periods lie on two curves.
Cover cover_coarsely(double alpha, const Vector& eigenvalues, double coarseness) {
  const double stride = alpha * eigenvalues.maxCoeff() > 1 ? 2 : 1;
  const auto slowest = [&](double period) {
    return std::max(std::abs(retention(alpha, eigenvalues.minCoeff(), period)),
                    std::abs(retention(alpha, eigenvalues.maxCoeff(), period)));
  };
  Cover errors{{infinity, 0}};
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

/// The share of its way that an entry of D has gone is a Möbius function of that of the slowest
/// entry. If it multiplies the odds by q, the two differ by at most |√q − 1|/(√q + 1).
double lambda_error(double alpha, const Vector& eigenvalues, double from, double to) {
  const auto correction = [&](double lambda, double gram) {
    return 1 - lambda + lambda * alpha * gram;
  };
  const double slowest =
      correction(to, eigenvalues.minCoeff()) / correction(from, eigenvalues.minCoeff());
  double largest = 0;
  for (const double gram : eigenvalues) {
    const double root = std::sqrt(correction(to, gram) / correction(from, gram) / slowest);
    const double way = alpha * gram * (1 / correction(to, gram) - 1 / correction(from, gram));
    largest = std::max(largest, std::abs(way * (root - 1)) / (root + 1));
  }
  return largest;
}

}  // namespace

Cover cover_periods(double alpha, const Vector& eigenvalues, std::size_t most) {
  Cover cover = cover_coarsely(alpha, eigenvalues, 0.5);
  for (double coarseness = 0.25; coarseness > 1e-7; coarseness /= 2) {
    Cover finer = cover_coarsely(alpha, eigenvalues, coarseness);
    if (finer.size() > most) break;
    cover = std::move(finer);
  }
  return cover;
}

Cover cover_lambdas(double alpha, const Vector& eigenvalues, double from, double to,
                    std::size_t points) {
  for (Cover cover{{from, 0}, {to, 0}};;) {
    double worst = 0;
    double middle = from;
    for (auto& point : cover) point.second = 0;
    for (auto a = cover.begin(), b = std::next(a); b != cover.end(); ++a, ++b) {
      const double error = lambda_error(alpha, eigenvalues, a->first, b->first);
      a->second = std::max(a->second, error);
      b->second = error;
      if (error > worst) middle = (a->first + b->first) / 2;
      worst = std::max(worst, error);
    }
    if (cover.size() >= points || worst < 1e-6 || !cover.emplace(middle, 0).second) return cover;
  }
}

}  // namespace qtarget::detail
