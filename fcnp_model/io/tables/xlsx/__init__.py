"""Reads the XML of a workbook in one pass, at a cost that follows the cells that are filled.

openpyxl's stream gives no hidden rows, no merged ranges, and a formula or its result but not both.
Its full reader makes an object for every place in a merged range. So it only interprets formats.
"""
