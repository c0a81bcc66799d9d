"""Records what Guile and Racket print for the programs here: `python -m tests.dialects.record [FILE…]`.

Racket runs its own and EOPL's programs, and Guile those of R7RS. Debian has no `#lang sicp`, and MIT Scheme
and Chez are not used, so Guile runs those programs too, after the definitions below. For these
two files the outputs therefore show what Guile's procedures of the same names do.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).parent
OUTPUTS = HERE / "outputs.json"
HEADERS = {
    "r7rs.scm": "",
    "extras.scm": "",
    "racket.rkt": "#lang racket\n",
    "eopl.rkt": "#lang eopl\n",
    "sicp.rkt": "#lang sicp\n",
}
STREAMS = """
(define-syntax-rule (cons-stream a b) (cons a (delay b)))
(define the-empty-stream '()) (define stream-null? null?)
"""
GUILE = {
    "r7rs.scm": "(import (scheme base) (scheme char) (scheme lazy) (scheme write) (srfi srfi-1))",
    "sicp.rkt": STREAMS
    + """(define true #t) (define false #f) (define nil '()) (define inc 1+) (define dec 1-)
      (define runtime get-internal-real-time)""",
    "extras.scm": STREAMS
    + """(use-modules (ice-9 format) (srfi srfi-1) (srfi srfi-69) (rnrs arithmetic fixnums) (rnrs arithmetic flonums)
        ((rnrs hashtables) #:hide (string-hash string-ci-hash)) (rnrs sorting) ((rnrs base) #:select (div mod assert))
        ((rnrs lists) #:select (fold-left assp memp remp remq exists for-all)) ((srfi srfi-60) #:select (bitwise-and bitwise-xor)))
      (define -1+ 1-) (define add1 1+) (define sub1 1-) (define generate-uninterned-symbol gensym)
      (define stream-car car) (define (stream-cdr s) (force (cdr s))) (define stream-pair? pair?)
      (define (make-equal-hash-table) (make-hash-table equal?)) (define (make-strong-eqv-hash-table) (make-hash-table eqv?))
      (define make-initialized-list list-tabulate) (define (del-assq key entries) (alist-delete key entries eq?))
      (define-syntax-rule (fluid-let ((name value)) body ...)
        (let* ((other value) (swap (lambda () (let ((old name)) (set! name other) (set! other old)))))
          (dynamic-wind swap (lambda () body ...) swap)))""",
}


def programs(file):
    """Each program of a file, without its `#lang` line, by the name in the `;;;` line before it."""
    parts = re.split(r"^;;; (\S+)\n", (HERE / file).read_text(encoding="utf-8"), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def printed(file, text):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, file)
        path.write_text(f"{GUILE.get(file, HEADERS[file])}\n{text}", encoding="utf-8")
        command = ["guile", "--no-auto-compile", "--r7rs"] if file in GUILE else ["racket"]
        done = subprocess.run(
            [*command, path], capture_output=True, encoding="utf-8", env=os.environ | {"LC_ALL": "C.UTF-8"}
        )
    if done.returncode:
        raise SystemExit(f"{text}\n{done.stderr}")
    return done.stdout


if __name__ == "__main__":
    outputs = json.loads(OUTPUTS.read_text(encoding="utf-8"))
    for file in sys.argv[1:] or HEADERS:
        outputs[file] = {name: printed(file, text) for name, text in programs(file).items()}
        OUTPUTS.write_text(json.dumps(outputs, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
