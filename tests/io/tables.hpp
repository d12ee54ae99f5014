#pragma once

#include <string>
#include <utility>

#include "io/problem_tables.hpp"
#include "support/catch.hpp"

inline qtarget::Table csv(std::string bytes) {
  return qtarget::Table::from_csv("t.csv", std::move(bytes));
}

inline qtarget::Model model_of(const qtarget::Table& table, const qtarget::Table& start = {}) {
  qtarget::detail::Warnings warnings;
  return qtarget::detail::read_model(table, start, warnings);
}

inline qtarget::Model model_of(std::string bytes) { return model_of(csv(std::move(bytes))); }

/// Transitions under the usual header, which is line 1.
inline std::string headed(const std::string& rows) {
  return "state,action,next_state,probability,reward,terminated\n" + rows;
}
