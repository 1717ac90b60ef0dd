"""What commands share: what was asked, estimating it, and the words for warnings and notes."""
