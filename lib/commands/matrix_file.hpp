// The command `certify --matrices`, for front ends that build the document themselves.
#pragma once

#include "io/node.hpp"
#include "qtarget/experiment.hpp"

namespace qtarget::detail {

/// As `certify_matrix_file`, from a document that is already parsed.
Result certify_matrix_document(const Node& document, const Control& control);

}  // namespace qtarget::detail
