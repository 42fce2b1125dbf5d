"""Formats that are known by their first bytes but are not read, and what to do with each."""

import re

from app.ingest.errors import IngestError


def _by_pandas(what: str, function: str) -> str:
    return f"{what}. Convert it, as with pandas.{function}(path).to_parquet('table.parquet')"


_FILES = {
    rb"<stata_dta>|[\x69-\x73][\x01\x02]\x01\x00": (
        "a Stata data set. Save it with `export delimited`, or with pandas.read_stata(path).to_csv(…)"
    ),
    rb"\$FL[23]@\(#\)": _by_pandas("an SPSS data set", "read_spss"),
    rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB": _by_pandas("a SAS data set", "read_sas"),
    rb"ORC[\x00-\x1f]": _by_pandas("an ORC file", "read_orc"),
    rb"FEA1\x00": _by_pandas("in the first version of Feather", "read_feather"),
    rb"RD[ABX][23]\n|X\n\x00\x00\x00[\x02\x03]": "R's data (.rds or .RData). Save it with write.csv",
    rb"MATLAB \d\.\d MAT": "a MATLAB file. Load it, and save the matrix with writematrix",
    rb"\x89HDF|CDF[\x01\x02\x05]": "in HDF5 or NetCDF. Load the array, and save it with numpy.save",
    rb"SQLite format 3\x00": "an SQLite database. Export the table with `sqlite3 -header -csv`",
    rb"(?s:.{8})DUCK[\x00-\x7f]\x00": "a DuckDB database. Export the table with COPY … TO 'table.parquet'",
    rb"Obj\x01": "in Avro. Save it as Parquet or CSV",
    rb"\x80[\x02-\x05]": "a Python pickle, which is never loaded. Save it as Parquet or CSV",
    rb"%PDF-|\x89PNG|\xff\xd8\xff": "a PDF or a picture. Upload the table that it was made from, as CSV",
    rb"\x1f\x9d|\x5d\x00\x00(?s:..)\xff{8}|\xff\x06\x00\x00sNaPpY|\x89LZO": (
        "compressed by compress, LZMA, Snappy or LZO. Unpack it"
    ),
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive. Unpack it",
    rb"(?s:.{257})ustar[\x00 ][0 ]": "a tar archive. Upload the file in it that has the entries, or a zip",
    rb"(?is:\s*<\?xml.*(office:spreadsheet|office:document))": "a workbook in plain XML. Save it as .xlsx",
    rb"(?i:(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table))": (
        "HTML or XML, perhaps a web page saved in place of the data. Save the table as CSV"
    ),
    rb"(?i:(%.*\n|\s)*+@relation\s)": "in Weka's ARFF. Save it as CSV",
    rb"version https://git-lfs": "a Git LFS pointer, not the data. Fetch that with git lfs pull",
    rb"--\S+\r\n(?i:content-disposition)": "a multipart form. Send the bare file, as curl -T does",
}
# Zip files, by a member that they have.
_ARCHIVES = {
    r"(word/document|ppt/presentation)\.xml": "a Word or PowerPoint document. Save its table as .xlsx or CSV",
    r"Index/Document\.iwa": "an Apple Numbers document. Export it as .xlsx or CSV",
    r"[^/]+/data\.pkl": "PyTorch's, and pickles are never loaded. Save the tensor with numpy.save",
}


def check_file(start: bytes) -> None:
    _refuse([what for signature, what in _FILES.items() if re.match(signature, start)])


def check_archive(names: list[str]) -> None:
    _refuse([what for member, what in _ARCHIVES.items() if any(re.fullmatch(member, name) for name in names)])


def _refuse(matches: list[str]) -> None:
    if matches:
        raise IngestError("unsupported_format", f"The file is {matches[0]}.")
