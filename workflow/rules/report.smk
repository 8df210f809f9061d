"""Rendering and publishing. Later stages go first, so that reports come one by one."""


rule figures:
    """Draw the figures as SVG."""
    input:
        fingerprint("figures"),
        work.inputs,
        work.fitted,
    output:
        directory(work.figures),
    log:
        work.log("figures"),
    threads: 1
    priority: 2
    resources:
        mem_mb=growing(500, 2),
        runtime=growing(10),
    message:
        MESSAGE
    shell:
        stage("figures")


rule html:
    """Render the report as one HTML file."""
    input:
        fingerprint("html"),
        work.inputs,
        work.checked,
        work.fitted,
        work.figures,
    output:
        work.html,
        work.provenance,
        directory(work.styles),
    log:
        work.log("html"),
    threads: 1
    priority: 3
    resources:
        mem_mb=growing(500, 2),
        runtime=growing(10),
    message:
        MESSAGE
    shell:
        stage("html")


rule pdf:
    """Print the HTML report, and attach its sources."""
    input:
        fingerprint("pdf"),
        work.inputs,
        work.checked,
        work.html,
        work.provenance,
    output:
        work.pdf,
        work.pdf_warnings,
    log:
        work.log("pdf"),
    threads: 1
    priority: 3
    resources:
        mem_mb=growing(1000, 4),
        runtime=growing(10),
    message:
        MESSAGE
    shell:
        stage("pdf")


rule docx:
    """Write the Word copy, if it is asked for."""
    input:
        fingerprint("docx"),
        work.checked,
        work.fitted,
        work.figures,
        work.provenance,
    output:
        work.copies["docx"],
    log:
        work.log("docx"),
    threads: 1
    priority: 3
    resources:
        mem_mb=growing(1000, 2),
        runtime=growing(10),
    message:
        MESSAGE
    shell:
        copy_stage("docx")


rule xlsx:
    """Write the Excel workbook, if it is asked for."""
    input:
        fingerprint("xlsx"),
        work.checked,
        work.fitted,
        work.provenance,
    output:
        work.copies["xlsx"],
    log:
        work.log("xlsx"),
    threads: 1
    priority: 3
    resources:
        mem_mb=growing(500, 2),
        runtime=growing(10),
    message:
        MESSAGE
    shell:
        copy_stage("xlsx")


rule publish:
    """Write the manifest, and put the finished files in the report folder."""
    input:
        fingerprint("publish"),
        work.inputs,
        work.checked,
        work.figures,
        work.styles,
        work.provenance,
        work.documents,
        copies,
    output:
        work.receipt,
    log:
        work.log("publish"),
    threads: 1
    priority: 4
    resources:
        mem_mb=growing(200),
        runtime=growing(10),
    message:
        MESSAGE
    shell:
        stage("publish")


rule index:
    """List the reports of several studies."""
    localrule: True
    input:
        receipts,
    output:
        request.state / INDEX_RECEIPT,
    log:
        request.state / INDEX_LOG,
    threads: 1
    resources:
        mem_mb=lambda wildcards: 500 + 2 * len(receipts(wildcards)),
        runtime=10,
    shell:
        request.command("index")
