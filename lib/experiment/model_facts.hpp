#pragma once

#include "analysis/findings.hpp"
#include "experiment/ledger.hpp"

namespace qtarget::detail {

/// What the findings may ask of a finished study's model. The study must outlive the answer.
ModelFacts model_facts(const Study& study, const Ledger& ledger);

}  // namespace qtarget::detail
