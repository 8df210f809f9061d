from altreport.cli import main

main()
