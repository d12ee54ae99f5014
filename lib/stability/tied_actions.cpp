#include "stability/tied_actions.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>

#include "linalg/lu.hpp"
#include "linalg/spectrum.hpp"
#include "qtarget/random.hpp"

namespace qtarget::detail {
namespace {

/// The ratio of neighbouring frequencies, before the grid is refined.
constexpr double frequency_ratio = 4;
/// The grid starts at this share of the slowest decay, below which the response hardly changes.
constexpr double lowest_frequency_share = 0.25;
constexpr int most_grid_refinements = 8;
/// An error has blown up once it has grown by this factor, which is beyond any transient that the
/// digits of a double could recover from.
constexpr double blow_up_factor = 1e20;

/// A matrix f with f·fᵀ = a·aᵀ, and no more columns than rows.
Matrix narrowed(const Matrix& a) {
  if (a.cols() <= a.rows()) return a;
  const auto [values, vectors] = symmetric_eigen(product(a, a.transpose()));
  return vectors * values.cwiseMax(0).cwiseSqrt().asDiagonal();
}

/// The loop from an extra value p_s of each tied state to the deviations δᵀx of its actions. These
/// sum to zero, so the largest has p_s² ≤ (1 − 1/n)·Σ(δᵀx)², for n tied actions.
class TieLoop {
 public:
  TieLoop(const TwinIncrement& twin, const TiedSlopes& tied, WorkBudget& budget)
      : twin_(twin), slope_(tied.mean.matrix), budget_(budget), inputs_(tied.inflow) {
    Eigen::Index columns = 0;
    for (const Matrix& deviations : tied.deviations) columns += deviations.cols();
    outputs_.resize(twin.rank(), columns);
    for (Eigen::Index s = 0, column = 0; s < inputs_.cols(); ++s) {
      const Matrix& deviations = tied.deviations[s];
      // Any positive scale is valid. This one gives the state's input and output the same size.
      const double scale = std::sqrt(inputs_.col(s).norm() / deviations.norm());
      const bool switches = std::isnormal(scale);
      inputs_.col(s) *= switches ? 1 / scale : 0;
      outputs_.middleCols(column, deviations.cols()) =
          (switches ? scale * std::sqrt(1 - 1.0 / static_cast<double>(deviations.cols())) : 0) *
          deviations;
      column += deviations.cols();
    }
    budget.spend(static_cast<double>(slope_.size()) * static_cast<double>(columns));
    inputs_ = narrowed(inputs_);
    outputs_ = narrowed(outputs_);
  }

  /// Whether the gain is below 1 from the first of these frequencies to the last.
  bool is_small_over(const std::set<double>& frequencies) const {
    Response last = response_at(*frequencies.begin());
    for (auto frequency = std::next(frequencies.begin()); frequency != frequencies.end();
         ++frequency) {
      if (!(last.gain < 1)) return false;
      Response next = response_at(*frequency);
      if (!is_small_between(last, next, most_grid_refinements)) return false;
      last = std::move(next);
    }
    return true;
  }

 private:
  struct Response {
    double frequency;
    Matrix matrix;  ///< [Re, −Im; Im, Re].
    double gain;
  };

  /// Solves x = h∘(B·x + inputs), where h is each coordinate's own response to its backup.
  Response response_at(double frequency) const {
    const auto rank = twin_.rank();
    const std::complex<double> change(-2 * std::pow(std::sin(frequency / 2), 2),
                                      std::sin(frequency));
    Vector real(rank);
    Vector imaginary(rank);
    for (Eigen::Index i = 0; i < rank; ++i) {
      const auto gain = twin_.gain(i, change);
      const auto own = gain / (change + twin_.damping[i] * gain);
      real[i] = own.real();
      imaginary[i] = own.imag();
    }
    const auto responded = [&](const Matrix& a) {
      const Matrix in_phase = real.asDiagonal() * a;
      const Matrix in_quadrature = imaginary.asDiagonal() * a;
      Matrix both(2 * rank, 2 * a.cols());
      both << in_phase, -in_quadrature, in_quadrature, in_phase;
      return both;
    };
    const Matrix x =
        lu_solver(Matrix::Identity(2 * rank, 2 * rank) - responded(slope_))(responded(inputs_));
    Matrix matrix(2 * outputs_.cols(), x.cols());
    matrix << transposed_product(outputs_, x.topRows(rank)),
        transposed_product(outputs_, x.bottomRows(rank));
    const auto size = static_cast<double>(x.rows());
    const auto columns = static_cast<double>(x.cols());
    budget_.spend(product_work(size) / 2 + size * size * columns + 2 * symmetric_work(columns));
    const double gain = spectral_norm(matrix);
    return {frequency, std::move(matrix), gain};
  }

  bool is_small_between(const Response& from, const Response& to, int refinements) const {
    if (!(from.gain < 1 && to.gain < 1) || budget_.exhausted()) return false;
    if (std::max(from.gain, to.gain) + spectral_norm(to.matrix - from.matrix) < 1) return true;
    if (refinements == 0) return false;
    const Response middle = response_at((from.frequency + to.frequency) / 2);
    return is_small_between(from, middle, refinements - 1) &&
           is_small_between(middle, to, refinements - 1);
  }

  const TwinIncrement& twin_;
  const Matrix& slope_;
  WorkBudget& budget_;
  Matrix inputs_;
  Matrix outputs_;
};

}  // namespace

bool ties_have_small_gain(const TwinIncrement& twin, const TiedSlopes& tied, const ModeRadius& mean,
                          WorkBudget& budget) {
  std::set<double> frequencies{0, std::numbers::pi};
  double slowest = 1;
  for (const auto change : mean.changes) {
    const double decay = std::abs(excess_of(change));
    slowest = std::min(slowest, decay);
    // An eigenvalue that turns faster than it decays makes a peak, which the grid might step over.
    const double angle = std::abs(std::arg(1.0 + change));
    if (angle > decay) frequencies.insert(angle);
  }
  if (!(slowest > mean.error)) return false;
  for (double frequency = lowest_frequency_share * slowest; frequency < std::numbers::pi;
       frequency *= frequency_ratio) {
    frequencies.insert(frequency);
  }
  return TieLoop(twin, tied, budget).is_small_over(frequencies);
}

double tie_test_work(double rank) {
  constexpr double fewest_frequencies = 10;
  return fewest_frequencies * product_work(2 * rank) / 2;
}

bool ties_amplify_error(const TwinIncrement& twin, const TiedSlopes& tied, WorkBudget& budget) {
  const auto rank = twin.rank();
  double step_work = 200 + static_cast<double>(rank * rank);
  for (const Matrix& deviations : tied.deviations)
    step_work += 10 + static_cast<double>(deviations.size() + rank);
  Random random(0);
  Vector start(twin.size());
  for (double& entry : start) entry = random.normal();

  // The max is not odd, so an error and its negative may fare differently.
  for (const double sign : {1.0, -1.0}) {
    Vector state = sign * start.normalized();
    for (const double limit = budget.limit_after(WorkBudget::quick_work);
         budget.is_under(limit) && state.norm() > 1 / blow_up_factor; budget.spend(step_work)) {
      const Vector x = state.head(rank);
      Vector backup = tied.mean.matrix * x;
      for (Eigen::Index s = 0; s < tied.inflow.cols(); ++s) {
        const Matrix& deviations = tied.deviations[s];
        double best = -infinity;
        for (Eigen::Index k = 0; k < deviations.cols(); ++k)
          best = std::max(best, deviations.col(k).dot(x));
        backup += best * tied.inflow.col(s);
      }
      state += twin.change(state, backup);
      if (state.norm() > blow_up_factor) return true;
    }
  }
  return false;
}

}  // namespace qtarget::detail
