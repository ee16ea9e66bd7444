"""Formats that are known but not read, so that each can be refused by its name."""

import re

from smacofpy.errors import InputError

_EXPORT = "Export the table as CSV."
_UNPACK = "Unpack it first."
_COMPUTE = "Compute the distances first."
_EDGES = "Export its edges as rows of two labels and a length."

_BINARY = (
    (rb"%PDF-", "a PDF document", _EXPORT),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*", "a picture", _EXPORT),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", _UNPACK),
    (rb"\x04\x22\x4d\x18", "compressed with LZ4", _UNPACK),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"(?s).{257}ustar[\0 ]", "a tar archive", _UNPACK),
    (rb"SQLite format 3\0", "an SQLite database", _EXPORT),
    (rb"\0\x01\0\0Standard (Jet|ACE)", "an Access database", _EXPORT),
    (rb"\x80[\x02-\x05]", "a Python pickle", "Save the table with to_csv or numpy.save."),
    (rb"MATLAB 7\.3", "a MATLAB 7.3 file", "Save it again with the option -v7."),
    (rb"CDF[\x01\x02\x05]", "a NetCDF file", _EXPORT),
    (rb"Obj\x01", "an Avro file", _EXPORT),
    (rb"\x6c\x1b[\0\x01]", "a PLINK genotype file", _COMPUTE),
    (rb"(BAM|BCF)[\x01\x02]", "a BAM or BCF file", _COMPUTE),
)
_TEXT = (
    (r">.*\n[A-Za-z*-]{8,}\s*(\n|$)", "a FASTA file of sequences", _COMPUTE),
    (r"@.*\n[A-Za-z]+\n\+", "a FASTQ file of sequences", _COMPUTE),
    (r"CLUSTAL .*alignment|# STOCKHOLM 1", "an alignment of sequences", _COMPUTE),
    (r"\d+[ \t]+\d+[ \t]*\n\S+[ \t]+[ACGTUNacgtun?-]{10}", "a PHYLIP alignment", _COMPUTE),
    (r"##fileformat=VCF", "a VCF file of variants", _COMPUTE),
    (r"\([^;\t]*,[^;\t]*\)[^;,()\s]*;\s*(\(|$)", "a Newick tree", _COMPUTE),
    (r"#Compressed Format", "a compressed count table of mothur", "Run count.seqs(compress=f)."),
    (r"(?i)(%.*\n\s*)*+@relation\s", "an ARFF file", _EXPORT),
    (r"(?i)(%.*\n\s*)*+\*(vertices[ \t]+\d|network\s)", "a Pajek network", _EDGES),
    (r"(?i)dl[\s,]+n[rcm]?\s*=", "a UCINET DL file", _EXPORT),
    (r"((Creator|Version) .*\n)*graph\s*\[", "a GML graph", _EDGES),
    (r"(strict )?(di)?graph\b[^\n{,;]*\s*\{", "a Graphviz graph", _EDGES),
    (r"(?s)<(\?xml.*<)?(graphml|gexf)\b", "a GraphML or GEXF graph", _EDGES),
    (r"(?i)<(!doctype html|html|table)\b", "a web page", "Download or export the table itself."),
    (r"<\?xml\b", "an XML file", _EXPORT),
    (r"\{\\rtf", "an RTF document", _EXPORT),
    (r"\{\s*\"[^\"]*\"\s*:|\[\s*(\{\s*\"|\[\s*[-\d\"])", "JSON, but not a BIOM table", _EXPORT),
    (r"# Created by Octave", "an Octave text file", "Save it again with the option -v7."),
    (r"(#\s*\n)*# +Percent Identity +Matrix", "Clustal's matrix of percent identities", _EXPORT),
    (r"Distance Matrix\n-{15}\n", "a matrix of EMBOSS distmat", _EXPORT),
    (r"#1\.[23]\s*\n\d+\t\d+", "a GCT file", "Export the table as CSV, with the samples in rows."),
    (r".*\n *\( *\d*I\d+ *,.*F\d+\.\d", "a Cornell or CANOCO file", _EXPORT),
    (r"version https://git-lfs", "a Git LFS pointer", "Fetch the file itself: git lfs pull."),
)
_START = 100_000


def refusal(kind: str, remedy: str = _EXPORT) -> InputError:
    return InputError(f"It is {kind}, which cannot be read. {remedy}")


def is_binary(data: bytes) -> bool:
    """Whether it has control characters, as no text in a code page has."""
    return re.search(rb"[\0-\x08\x10-\x19]", data[:_START]) is not None


def refuse_binary(data: bytes) -> None:
    for signature, kind, remedy in _BINARY:
        if re.match(signature, data) and (is_binary(data) or data.startswith(b"%PDF-")):
            raise refusal(kind, remedy)


def refuse_text(text: str) -> None:
    start = text[:_START].lstrip()
    for signature, kind, remedy in _TEXT:
        if re.match(signature, start):
            raise refusal(kind, remedy)
    if len(text) > _START and re.match(r"\(\([^\s;,]*:[\d.]+,", start):
        raise refusal("a Newick tree", _COMPUTE)
