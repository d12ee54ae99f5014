#include "stability/family.hpp"

#include <algorithm>
#include <utility>

#include "stability/work_budget.hpp"

namespace qtarget::detail {
namespace {

std::vector<Index> distinct_actions(const Family& family, Index state) {
  const auto row = [&](Index action) { return family.rows.col(state * family.actions + action); };
  std::vector<Index> kept;
  for (Index action = 0; action < family.actions; ++action) {
    const auto same = [&](Index other) { return row(other) == row(action); };
    if (std::none_of(kept.begin(), kept.end(), same)) kept.push_back(action);
  }
  return kept;
}

}  // namespace

bool Family::overflows() const {
  return std::any_of(branches.begin(), branches.end(),
                     [](const Branch& each) { return !(each.radius < infinity); });
}

Matrix Family::rows_of(const std::vector<Index>& policy) const {
  Matrix picked(rows.rows(), states());
  for (Index s = 0; s < states(); ++s) picked.col(s) = rows.col(s * actions + policy[s]);
  return picked;
}

Matrix Family::mode(const ModeChoice& choice) const {
  const Branch& branch = branches[choice.branch];
  Matrix result = branch.base;
  if (states() > 0) {
    result.leftCols(rows.rows()) +=
        product(branch.gain, product(inflow, rows_of(choice.policy).transpose()));
  }
  return result;
}

double Family::mode_work() const {
  const double features = static_cast<double>(rows.rows());
  return 3 * product_work(size()) + states() * (10 + features * (3 + features / 3));
}

ModeChoice Family::steepest(const Matrix& gradient) const {
  ModeChoice best;
  double best_value = -infinity;
  for (Index k = 0; k < std::ssize(branches); ++k) {
    ModeChoice choice{k, std::vector<Index>(states())};
    double value = gradient.transpose().cwiseProduct(branches[k].base).sum();
    if (states() > 0) {
      const Matrix row_gradient =
          product(product(gradient.topRows(rows.rows()), branches[k].gain), inflow);
      for (Index s = 0; s < states(); ++s) {
        double greatest = -infinity;
        for (Index action = 0; action < actions; ++action) {
          const double term = rows.col(s * actions + action).dot(row_gradient.col(s));
          if (term > greatest) {
            greatest = term;
            choice.policy[s] = action;
          }
        }
        value += greatest;
      }
    }
    if (k == 0 || value > best_value) {
      best_value = value;
      best = std::move(choice);
    }
  }
  return best;
}

double Family::count() const {
  auto modes = static_cast<double>(branches.size());
  for (Index s = 0; s < states() && modes < infinity; ++s) {
    modes *= static_cast<double>(distinct_actions(*this, s).size());
  }
  return modes;
}

std::vector<ModeChoice> Family::choices() const {
  std::vector<ModeChoice> all;
  for (Index k = 0; k < std::ssize(branches); ++k) all.push_back({k, std::vector<Index>(states())});
  for (Index s = 0; s < states(); ++s) {
    const auto distinct = distinct_actions(*this, s);
    if (distinct.size() == 1) continue;
    std::vector<ModeChoice> longer;
    for (const ModeChoice& choice : all) {
      for (const Index action : distinct) longer.emplace_back(choice).policy[s] = action;
    }
    all = std::move(longer);
  }
  return all;
}

}  // namespace qtarget::detail
