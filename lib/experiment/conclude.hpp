#pragma once

#include "experiment/ledger.hpp"

namespace qtarget::detail {

/// The result of a study whose jobs are all folded into the ledger, which it uses up.
Result conclude(const Study& study, Ledger& ledger);

}  // namespace qtarget::detail
