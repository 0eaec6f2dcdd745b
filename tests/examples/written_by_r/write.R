# Writes the files in this folder: Rscript write.R
points <- data.frame(
  site = c("north", "south east", "west"),
  scheme = c("I", "mate choice", "III"),
  N = c(100, 1e5, 32),
  alpha = c(2, 0.5, 1e-4),
  epsilon = c(-0.3, 0, 0.125)
)
write.csv(points, "csv.csv")
write.csv(points, "csv_plain.csv", row.names = FALSE, quote = FALSE)
write.csv2(points, "csv2.csv")
write.table(points, "table.txt")
write.table(points, "table_commas.csv", sep = ",")
write.table(points, "table_tabs.tsv", sep = "\t", quote = FALSE)
write.table(points, "table_decimal_commas.txt", dec = ",")
write.table(points, "table_without_row_names.txt", row.names = FALSE)
write.table(points, "table_blank_corner.tsv", sep = "\t", col.names = NA)
capture.output(print(points), file = "printed.txt")
capture.output(print(points, row.names = FALSE), file = "printed_without_row_names.txt")
