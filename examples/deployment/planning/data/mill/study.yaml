model: facility_design
currency: EUR
synthetic: true
sources:
  supply:
    file: ../../exports/offers.csv
    asset: [erp, offers]
    columns: {site: district, commodity: assortment, available: tonnes, price: price}
