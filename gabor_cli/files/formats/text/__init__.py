"""Tables of numbers as text: CSV, TSV and their relatives.

NumPy parses the regular lines, and Python's csv the quoted ones. The rest is our own, since no library finds the
header below an instrument's titles, the decimal mark or the time column, and csv.Sniffer misjudges numbers with
commas. pandas would also double the start-up time, and turn a faulty cell into NaN without naming its line.
"""
