"""The words for warnings and notes, and the looks at the data that prompt them."""
