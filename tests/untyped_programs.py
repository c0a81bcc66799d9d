"""Seeded random programs that test a value before they use it, and do their worst in between."""

import random
import re

LITERALS = ["0", "1", "2", "'a", "'b", "#f", "#t", "'()", '"s"', "'(a 1)", "'(1 . 2)"]
DEFINITIONS = {
    "rec": "(define-record-type rec (make-rec a b) rec? (a rec-a set-rec-a!) (b rec-b))",
    "atom?": "(define (atom? x) (not (pair? x)))",
    "tagged?": "(define (tagged? x tag) (and (pair? x) (eq? (car x) tag)))",
    "long?": "(define (long? x) (if (pair? x) (cell? (cdr x)) #f)) (define (cell? x) (pair? x))",
    "spoiling?": "(define (spoiling? x) (and (pair? x) (pair? (cdr x)) (begin (set-cdr! x 0) #t)))",
    "second?": "(define (second? x y) (pair? y))",
    "spoil!": "(define (spoil! x v) (when (pair? x) (set-cdr! x v) (set-car! x v)))",
    "same": "(define (same x) x)",
    "again": "(define saved #f) (define fuel 2) (define (mark v) (call/cc (lambda (k) (set! saved k) v)))"
    " (define (again v) (if (and saved (> fuel 0)) (begin (set! fuel (- fuel 1)) (saved v)) v))",
    "param": "(define param (make-parameter 0))",
}
# A test of X, and the uses that it makes safe.
GUARDS = [
    ("(pair? X)", ["(car X)", "(cdr X)"]),
    ("(not (atom? X))", ["(car X)", "(cdr X)"]),
    ("(and (list? X) (not (null? X)))", ["(car X)", "(length X)"]),
    ("(and (pair? X) (pair? (cdr X)))", ["(cadr X)", "(cddr X)", "(car (cdr X))"]),
    ("(and (pair? X) (number? (car X)))", ["(+ (car X) 1)"]),
    ("(and (long? X) (pair? (cadr X)))", ["(caadr X)"]),
    ("(long? X)", ["(cadr X)", "(cddr X)"]),
    ("(spoiling? X)", ["(cdr X)"]),
    ("(second? 1 X)", ["(car X)"]),
    ("(tagged? X 'a)", ["(symbol->string (car X))", "(cdr X)"]),
    ("(vector? X)", ["(vector-ref X 0)", "(vector-ref X 1)", "(vector-ref X (- 1 1))"]),
    ("(and (vector? X) (pair? (vector-ref X 0)))", ["(car (vector-ref X 0))"]),
    ("(rec? X)", ["(rec-a X)", "(rec-b X)"]),
    ("(procedure? X)", ["(X E)", "(apply X (list E))"]),
    ("(number? X)", ["(+ X 1)"]),
    ("(or (eq? X 1) (eqv? X 2))", ["(- X 1)"]),
    ("(eq? X 'a)", ["(symbol->string X)"]),
    ("(equal? X '(a 1))", ["(cadr X)"]),
    ("(memq X '(a b))", ["(symbol->string X)"]),
    ("(null? X)", ["X"]),
    ("(not X)", ["X"]),
    ("X", ["X"]),
]
MUTATIONS = [
    "(when (pair? X) (set-car! X E))",
    "(when (pair? X) (set-cdr! X E))",
    "(spoil! (same X) E)",
    "(let ((@ (list X))) (spoil! (car @) E))",
    "(when (vector? X) (vector-set! X 0 E))",
    "(when (vector? X) (vector-set! X (- 2 1) E))",
    "(when (vector? X) (vector-fill! X E))",
    "(when (rec? X) (set-rec-a! X E))",
    "(set! X E)",
    "((lambda () (set! X E)))",
]
# A value, a test that it passes, a change through the alias Y, and a read of the part that was tested.
AMBUSHES = [
    ("(list 1 E)", "(pair? (cdr X))", "(set-cdr! Y E)", "(cdr X)"),
    ("(list 1 E)", "(long? X)", "(spoil! Y E)", "(cdr X)"),
    ("(list 'a)", "(tagged? X 'a)", "(set-car! Y E)", "(car X)"),
    ("(list 1 2)", "(number? (cadr X))", "(set-cdr! Y (list E))", "(cadr X)"),
    ("(list 1 2)", "(number? (cadr X))", "(spoil! (cdr Y) E)", "(cadr X)"),
    ("(list 1 2)", "(spoiling? X)", "Y", "(cdr X)"),
    ("(list 1 2)", "(= (length X) 2)", "(reverse! Y)", "(cdr X)"),
    ("(vector 1 E)", "(number? (vector-ref X 0))", "(vector-set! Y (- 1 1) E)", "(vector-ref X 0)"),
    ("(make-rec 1 E)", "(number? (rec-a X))", "(set-rec-a! Y E)", "(rec-a X)"),
    ("(cons 1 E)", "(pair? X)", "((lambda () (set! X E)))", "X"),
]
# E is any expression and X a variable. @ is a new name, which is in scope for F.
FORMS = [
    *["(cons E E)", "(list E E)", "(vector E E)", "(make-vector 2 E)", "(make-rec E E)", "(lambda (@) F)"],
    *["(let ((@ E)) F)"] * 4,
    "(let ((@ (cons E (list E)))) F)",
    "(let () (define @ E) F)",
    "((lambda (@) F) E)",
    "(same E)",
    "(if E E E)",
    "(or E E)",
    "(begin M E)",
    "(case X ((a 1) E) ((b ()) X) (else X))",
    "(map (lambda (@) F) (list E E))",
    "(let loop ((@ E) (n 2)) (if (and (pair? @) (> n 0)) (cons F (loop (cdr @) (- n 1))) @))",
]
CONTINUATIONS = [
    "(call/cc (lambda (@) F))",
    "(call/cc (lambda (k) (cons E (k E))))",
    "(mark E)",
    "(again E)",
    "(let ((@ (mark E))) (cons F (again E)))",
    "(let () (define @ (mark E)) (if (pair? @) (let ((later (lambda () (car @)))) (again E) (later)) F))",
]
HANDLERS = [
    "(with-exception-handler (lambda (@) F) (lambda () (cons (raise-continuable E) E)))",
    "(with-exception-handler (lambda (@) F) (lambda () E))",
]
ESCAPES = [
    "(guard (@ ((symbol? @) F) ((pair? @) (car @))) (if E (raise E) E))",
    "(guard (@ (else F)) E R)",
    "(guard (@ ((error-object? @) (error-object-irritants @)) ((number? @) => same)) R)",
    "(guard (@ (#t F)) (guard (inner ((string? inner) E)) R))",
    "(with-handlers ((exn:fail:contract? (lambda (@) F)) (symbol? same)) R)",
    "(let/ec out (with-exception-handler (lambda (@) (out F)) (lambda () R)))",
    "(dynamic-wind (lambda () M) (lambda () E) (lambda () M))",
    "(guard (@ (#t X)) (dynamic-wind (lambda () E) (lambda () R) (lambda () M)))",
    "(parameterize ((param E)) (cons (param) E))",
    "(param)",
    "(fluid-let ((X E)) E)",
]
RAISES = ["(raise E)", '(error "no" E)', "(car E)", "(E E)", "(vector-ref (vector E) 1)", "(/ 1 (- 1 1))"]
RAISES += ["(same E E)", "(raise-continuable E)", "(length (cons E E))", "(apply raise (list E))", "E"]


class Writer:
    def __init__(self, seed, forms, careless=0.0):
        self.random, self.forms, self.careless, self.count = random.Random(seed), forms, careless, 0
        self.procedures = []

    def fill(self, template, scope, depth, subject=None):
        self.count += 1
        name, choose = f"v{self.count}", self.random.choice
        subject = subject or choose(scope[-4:])
        fillers = {
            "@": lambda: name,
            "X": lambda: subject,
            "E": lambda: self.make(scope, depth - choose([1, 2, 2])),
            "F": lambda: self.make([*scope, name], depth - 1),
            "M": lambda: self.fill(choose(MUTATIONS), scope, depth - 2, choose([subject, *scope[-3:]])),
            "R": lambda: self.fill(choose(RAISES), scope, depth - 1),
        }
        return re.sub("[@XEFMR]", lambda hole: fillers[hole[0]](), template)

    def make(self, scope, depth):
        choose, chance = self.random.choice, self.random.random()
        if depth <= 0:
            return choose(scope[-4:] if chance < 0.6 else LITERALS)
        if chance < 0.15 and self.procedures:
            return self.fill(f"({choose(self.procedures)} E)", scope, depth)
        if chance > 0.55:
            return self.fill(choose(self.forms), scope, depth)
        if chance < 0.27:
            made, test, change, use = choose(AMBUSHES)
            change = change.replace("Y", choose(["X", "(same X)", "(car (list X))"]))
            order = choose(["(if TEST (begin CHANGE USE) X)", "(let ((ok TEST)) CHANGE (if ok USE X))"])
            body = order.replace("TEST", test).replace("CHANGE", change).replace("USE", use).replace("X", "@")
            return self.fill(f"(let ((@ {made})) {body})", scope, depth)
        test, uses = choose(GUARDS)
        test = choose(GUARDS)[0] if self.random.random() < self.careless else test
        use = choose(
            ["USE", "USE", "(let ((@ USE)) F)", "(begin M USE)", "(begin E USE)", "((lambda () USE))"]
        )
        shapes = [
            "(if TEST USE E)",
            "(if (not TEST) X USE)",
            "(let ((ok TEST)) (if ok USE X))",
            "(and TEST USE)",
        ]
        template = choose(shapes).replace("USE", use).replace("USE", choose(uses)).replace("TEST", test)
        return self.fill(template, scope, depth)

    def top_level(self, depth):
        """Data, procedures, and calls that give each procedure several shapes of argument."""
        scope, lines = ["g0"], ["(define g0 (list 'a (cons 1 2)))"]
        for number in range(1, self.random.randrange(3, 6)):
            if number % 2:
                lines.append(f"(define (f{number} x) {self.make([*scope, 'x'], depth)})")
                self.procedures.append(f"f{number}")
            value = self.random.choice([*FORMS[:6], "E", "E", "E"])
            lines.append(f"(define g{number} {self.fill(value, scope, depth)})")
            scope.append(f"g{number}")
        for _ in range(4):
            argument = self.random.choice([*scope, *scope, *LITERALS])
            lines.append(f"(define r{len(lines)} ({self.random.choice(self.procedures)} {argument}))")
        return lines


def with_definitions(lines):
    text = "\n".join(lines)
    words = {*re.findall(r"[^\s()]+", text)}
    words |= {"again"} if "mark" in words else set()
    words |= {"rec"} if any("rec" in word for word in words) else set()
    return "\n".join([*(line for name, line in DEFINITIONS.items() if name in words), text])


def untyped_program(seed, extra=(), depth=3, careless=0.0):
    """`extra` are more forms. With the chance `careless`, a use follows some other use's test."""
    forms = [*FORMS, *extra * max(1, len(FORMS) // max(len(extra), 1))] if extra else FORMS
    return with_definitions(Writer(seed, forms, careless).top_level(depth))


DISORDER = [
    *["(lambda () E)"] * 4,
    *["(call E)"] * 3,
    *["(let () B)", "(lambda () B)"],
    "(list E)",
    "(begin (set! kept E) 0)",
    "(call kept)",
    "(if (< (random 2) 1) E E)",
    "(call/cc (lambda (out) (set! kept (lambda () (out 0))) E))",
    "(guard (e (#t 0)) E (if (< (random 2) 1) (raise 1) 0))",
]


def disordered_program(seed):
    """Definitions that mention one another in any order, so that many runs read one too early."""
    draw, names = random.Random(seed), (f"d{number}" for number in range(10_000))

    def body(scope, depth, separator=" "):
        own = [next(names) for _ in range(draw.randrange(2, 5))]
        # Outside a λ, a definition seldom mentions a later one.
        forms = [
            f"(define {name} {make([*scope, *own[:n]], [*scope, *own], depth)})" for n, name in enumerate(own)
        ]
        return separator.join([*forms, f"(call {draw.choice(own)})"])

    def make(now, later, depth):
        if depth <= 0:
            return draw.choice(now[-4:] if draw.random() < 0.97 else later)
        form = draw.choice(DISORDER)
        now = later if form.startswith("(lambda") else now
        fillers = {
            "E": lambda: make(now, later, depth - draw.randrange(1, 3)),
            "B": lambda: body(now, depth - 1),
        }
        return re.sub("[EB]", lambda hole: fillers[hole[0]](), form)

    start = (
        "(define kept 0) (define (call f) (cond ((procedure? f) (f)) ((pair? f) (call (car f))) (else f)))\n"
    )
    return start + body(["kept"], 3, "\n")
