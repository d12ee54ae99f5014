#include "prediction/period_response.hpp"

#include <cmath>

namespace qtarget::detail {
namespace {

/// The map that applies `b` and then `a`.
MeanStep::Map composed(const MeanStep::Map& a, const MeanStep::Map& b) {
  return {a.tt * b.tt + a.tu * b.ut, a.tt * b.tu + a.tu * b.uu, a.tt * b.tb + a.tu * b.ub + a.tb,
          a.ut * b.tt + a.uu * b.ut, a.ut * b.tu + a.uu * b.uu, a.ut * b.tb + a.uu * b.ub + a.ub};
}

}  // namespace

double compound_loss(double loss, double n) {
  return loss < 1 ? -std::expm1(n * std::log1p(-loss)) : 1 - std::pow(1 - loss, n);
}

MeanStep::MeanStep(const std::vector<Map>& one, Count boundaries) : maps_(one.size()) {
  for (std::size_t i = 0; i < one.size(); ++i) {
    Map square = one[i];
    for (Count left = boundaries; left > 0; left /= 2) {
      if (left % 2 == 1) maps_[i] = composed(square, maps_[i]);
      if (left > 1) square = composed(square, square);
    }
  }
}

MeanWeights MeanStep::operator()(const MeanWeights& x, const Vector& backup) const {
  MeanWeights next = x;
  for (Eigen::Index i = 0; i < backup.size(); ++i) {
    const Map& m = maps_[i];
    next.target[i] = m.tt * x.target[i] + m.tu * x.auxiliary[i] + m.tb * backup[i];
    next.auxiliary[i] = m.ut * x.target[i] + m.uu * x.auxiliary[i] + m.ub * backup[i];
  }
  return next;
}

PeriodResponse::PeriodResponse(const LinearRule& rule, const Clock& clock, const Vector& gram)
    : period_(clock.mean_period()), lambda_(clock.lambda), maps_(gram.size()) {
  for (Vector* v : {&loss_, &period_loss_, &scale_, &gain_, &update_gain_, &lead_variance_}) {
    v->setZero(gram.size());
  }
  for (Eigen::Index i = 0; i < gram.size(); ++i) {
    const double loss = loss_[i] = -rule.drift(gram[i]);
    // The mean of Σ (1 − loss)ᵏ over the updates k = 0, 1, … of a period.
    double updates = period_;
    if (lambda_) {
      updates = 1 / (1 - *lambda_ + *lambda_ * loss);
      if (!(*lambda_ * (1 - loss) * (1 - loss) < 1)) has_variance_ = false;
    } else if (loss != 0) {
      updates = compound_loss(loss, period_) / loss;
    }
    const double lost = period_loss_[i] = updates * loss;

    MeanStep::Map& m = maps_[i];
    m = {.ut = updates * rule.by_target * gram[i], .uu = 1 - lost, .ub = updates * rule.by_y};
    m.tt = 1 + rule.shift_target + rule.shift_auxiliary * m.ut;
    m.tu = rule.shift_auxiliary * m.uu;
    m.tb = rule.shift_auxiliary * m.ub;

    // The transfer function from b to θ̄ has the mean delay 1/(gain·gram) at this scale.
    scale_[i] = rule.by_y * rule.shift_auxiliary / (lost - rule.shift_target * (1 - lost));
    gain_[i] = scale_[i] * updates;
    update_gain_[i] = copies_target(rule) ? rule.by_y : gain_[i] / period_;
    if (!copies_target(rule)) {
      const double rate = loss - rule.shift_target / period_;
      lead_variance_[i] = rule.by_auxiliary * rule.by_auxiliary / (2 * rate);
    }
  }
}

}  // namespace qtarget::detail
