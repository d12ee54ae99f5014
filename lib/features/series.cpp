// Fourier and polynomial features. Each has one term for a vector c of whole numbers: its
// frequencies or its exponents.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "features/domain.hpp"
#include "qtarget/features.hpp"

namespace qtarget {
namespace {

/// Which vectors c are terms.
struct Truncation {
  std::string key;  ///< The parameter that sets `order`.
  Count order;
  bool total;  ///< Whether `order` bounds the sum of the entries, or each of them.
  std::optional<Count> coupling;  ///< The most entries that are not 0.

  /// Σ over k of the ways to choose k axes, times the ways to give each an entry of 1 or more.
  double terms(std::size_t axes) const {
    const auto n = static_cast<double>(order), d = static_cast<double>(axes);
    const double most = std::min(d, static_cast<double>(coupling.value_or(axes)));
    double sum = 1, with_k = 1;
    for (double k = 1; k <= (total ? std::min(most, n) : most); ++k) {
      with_k *= (d - k + 1) / k * (total ? (n - k + 1) / k : n);
      sum += with_k;
    }
    return std::round(sum);
  }
};

/// The terms in lexicographic order, the constant first.
class Series : public FeatureMap {
 public:
  Series(const Environment& environment, const Truncation& truncation) : box_(environment) {
    const double terms = truncation.terms(box_.axes());
    width_ = detail::checked_width(environment, terms, truncation.key);
    detail::require_encodable(environment, terms, truncation.key);
    terms_.reserve(width_);
    terms_.push_back({});
    extend(0, 0, truncation.order, truncation.coupling.value_or(box_.axes()), truncation.total);
  }

  Index size() const override { return width_ * box_.actions(); }

 protected:
  /// An earlier term, with its entry for a later axis raised from 0 to `entry`.
  struct Term {
    Index parent = 0;
    Index axis = 0;
    Index entry = 0;
  };

  /// Gives each term `grow(the parent's number, x on the axis, entry)`, from `constant` on, and
  /// the feature `finish(number)`.
  template <class Grow, class Finish>
  void evaluate(const State& state, Encoding& phi, double constant, Grow grow,
                Finish finish) const {
    const State point = box_.locate(state);
    std::vector<double> numbers(width_, constant);
    for (Index j = 1; j < width_; ++j) {
      const auto [parent, axis, entry] = terms_[j];
      numbers[j] = grow(numbers[parent], box_.along(axis, point), entry);
    }
    for (Index j = 0; j < width_; ++j) phi.add_per_action(width_, j, finish(numbers[j]));
  }

 private:
  void extend(Index parent, Index first_axis, Count order, Count coupling, bool total) {
    if (coupling == 0) return;
    for (auto axis = static_cast<Index>(box_.axes()); axis-- > first_axis;) {
      for (Index entry = 1; entry <= order; ++entry) {
        terms_.push_back({parent, axis, entry});
        extend(static_cast<Index>(terms_.size() - 1), axis + 1, total ? order - entry : order,
               coupling - 1, total);
      }
    }
  }

  detail::Box box_;
  Index width_ = 0;
  std::vector<Term> terms_;
};

class Cosines : public Series {
 public:
  using Series::Series;

  void encode(const State& state, Encoding& phi) const override {
    evaluate(
        state, phi, 0,
        [](double phase, double x, Index frequency) { return phase + frequency * x; },
        [](double phase) { return std::cos(std::numbers::pi * phase); });
  }
};

class Monomials : public Series {
 public:
  using Series::Series;

  void encode(const State& state, Encoding& phi) const override {
    evaluate(
        state, phi, 1,
        [](double product, double x, Index power) { return product * std::pow(2 * x - 1, power); },
        [](double product) { return product; });
  }
};

void declare_coupling(Parameters& parameters, std::optional<Count>& coupling) {
  parameters.add("coupling", coupling, "the most coordinates in one term", Range::at_least(1))
      .automatic("all");
}

}  // namespace

void Fourier::declare(Parameters& parameters) {
  parameters.add("order", order, "the highest frequency of each coordinate", Range::at_least(0));
  declare_coupling(parameters, coupling);
}

std::shared_ptr<const FeatureMap> Fourier::build(const Environment& environment) const {
  validated(*this);
  return std::make_shared<Cosines>(environment, Truncation{"order", order, false, coupling});
}

void Polynomial::declare(Parameters& parameters) {
  parameters.add("degree", degree, "the highest total degree", Range::at_least(0));
  declare_coupling(parameters, coupling);
}

std::shared_ptr<const FeatureMap> Polynomial::build(const Environment& environment) const {
  validated(*this);
  return std::make_shared<Monomials>(environment, Truncation{"degree", degree, true, coupling});
}

}  // namespace qtarget
